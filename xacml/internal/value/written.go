package value

// MaxEscape is the most bytes that a Response takes to write one, as in &quot;.
const MaxEscape = 6

// escaped has a bit for each byte below 64 that XML or JSON may escape.
const escaped uint64 = 1<<' ' - 1 | 1<<'"' | 1<<'&' | 1<<'<' | 1<<'>'

// WrittenLen returns the most bytes that texts add to a Response.
func WrittenLen(texts ...string) (n int) {
	for _, s := range texts {
		n += len(s)
		for i := range len(s) {
			if escaped>>s[i]&1 != 0 || s[i] == '\\' {
				n += MaxEscape - 1
			}
		}
	}
	return n
}

// WrittenSize returns roughly how many bytes v adds to a Response.
func (v *Value) WrittenSize() int {
	if v.extra == nil {
		return WrittenLen(v.text)
	}
	size := max(WrittenLen(v.text), WrittenLen(v.extra.literal)) + WrittenLen(v.extra.typeID)
	if v.kind == XPathExpression {
		const markup = len(`{"Prefix":"","Namespace":""},`)
		for _, n := range v.XPath().Namespaces {
			size += markup + WrittenLen(n.Prefix, n.URI)
		}
	}
	return size
}
