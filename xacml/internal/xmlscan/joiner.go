package xmlscan

// joiner concatenates pieces of text, and copies only if there are several.
type joiner struct {
	only string // the piece, while there is just one
	buf  []byte
}

func (j *joiner) add(piece string) {
	switch {
	case piece == "":
	case j.only == "" && len(j.buf) == 0:
		j.only = piece
	default:
		j.buf = append(append(j.buf, j.only...), piece...)
		j.only = ""
	}
}

// take returns the text and empties the joiner.
func (j *joiner) take() string {
	text := j.only
	if len(j.buf) > 0 {
		text = string(j.buf)
	}
	j.only, j.buf = "", j.buf[:0]
	return text
}

// recycle returns an empty joiner with the same buffer, unless that is large.
func (j *joiner) recycle() joiner {
	if cap(j.buf) > 64<<10 {
		return joiner{}
	}
	return joiner{buf: j.buf[:0]}
}
