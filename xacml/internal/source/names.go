package source

import (
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

func isUTF8(name string) bool {
	return isOneOf(name, "utf-8", "utf8", "utf_8", "cp65001")
}

// isWide reports whether name is a form of UTF-16 or UTF-32.
func isWide(name string) bool {
	return isOneOf(name, "utf-16", "utf-16le", "utf-16be", "utf16", "unicode", "ucs-2", "iso-10646-ucs-2",
		"utf-32", "utf-32le", "utf-32be", "utf32", "ucs-4", "iso-10646-ucs-4")
}

func isOneOf(name string, names ...string) bool {
	for _, n := range names {
		if len(n) == len(name) && strings.EqualFold(n, name) {
			return true
		}
	}
	return false
}

// lookUp returns the encoding with the given name, or nil. The IANA registry
// comes first, as browsers read ISO-8859-1 and US-ASCII as windows-1252.
func lookUp(name string) encoding.Encoding {
	name = registeredName(strings.ToLower(name))
	enc, err := ianaindex.IANA.Encoding(name)
	if err != nil || enc == nil {
		if enc, err = htmlindex.Get(name); err != nil {
			return nil
		}
	}
	switch webName, _ := htmlindex.Name(enc); webName {
	case "replacement", "x-user-defined", "utf-16le", "utf-16be":
		return nil // no real encodings, or ones that the first bytes have ruled out
	}
	return enc
}

// registeredName translates the names of Windows, Java and Python that neither
// index has, or that only the browsers' index has and with another meaning.
func registeredName(name string) string {
	switch name {
	case "ascii":
		return "us-ascii"
	case "latin-1", "latin_1", "iso8859-1", "iso8859_1", "iso88591":
		return "iso-8859-1"
	case "cp932", "ms932", "shiftjis":
		return "shift_jis"
	case "cp936", "ms936", "euc-cn":
		return "gbk"
	case "cp949", "ms949":
		return "euc-kr"
	case "cp950", "ms950":
		return "big5"
	}
	return name
}
