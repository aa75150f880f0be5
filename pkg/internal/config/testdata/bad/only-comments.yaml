# want: the file is empty
