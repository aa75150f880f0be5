package hankel

// Span is the Hankel columns From to To−1, each of which counts Weight times. Column n begins at sample n.
type Span struct {
	From, To int
	Weight   float64
}

// Len is the number of columns.
func (s Span) Len() int { return s.To - s.From }

// Block is a stretch of the record, as spans that rise and do not overlap.
type Block []Span

// Columns is the number of columns.
func (b Block) Columns() int {
	n := 0
	for _, s := range b {
		n += s.Len()
	}
	return n
}

// Column returns the i-th column of the Block, and its weight.
func (b Block) Column(i int) (n int, weight float64) {
	for i >= b[0].Len() {
		i, b = i-b[0].Len(), b[1:]
	}
	return b[0].From + i, b[0].Weight
}

// Append adds a span that follows the others, as part of the last if it can be.
func (b Block) Append(s Span) Block {
	if last := len(b) - 1; last >= 0 && b[last].To == s.From && b[last].Weight == s.Weight {
		b[last].To = s.To
		return b
	}
	return append(b, s)
}

func (b Block) weight() float64 {
	total := 0.0
	for _, s := range b {
		total += s.Weight * float64(s.Len())
	}
	return total
}

// cut divides the Block into parts with equally many columns.
func (b Block) cut(parts int) []Block {
	blocks := make([]Block, parts)
	total, done, part := b.Columns(), 0, 0
	for _, s := range b {
		for s.Len() > 0 {
			room := (part+1)*total/parts - done
			if room == 0 {
				part++
				continue
			}
			taken := min(room, s.Len())
			blocks[part] = append(blocks[part], Span{s.From, s.From + taken, s.Weight})
			s.From, done = s.From+taken, done+taken
		}
	}
	return blocks
}
