data_dir: data # want: structures: is required
