package xmlscan

import (
	"strings"
	"testing"
)

var malformed = []struct{ text, want string }{
	// The document.
	{``, `column 1: the document has no root element`},
	{`<?xml version="1.0"?><!---->`, `column 29: the document has no root element`},
	{`junk<a/>`, `column 1: unexpected text "junk" before the root element`},
	{`<a/> junk`, `column 6: unexpected text "junk" after the root element`},
	{"<a/>\x00", `column 5: unexpected text "\x00" after the root element`},
	{`<a/><![CDATA[]]>`, `column 5: unexpected text "<![CDATA[]]>" after the root element`},
	{`<a/><b/>`, `column 5: a second root element`},
	{`<a/></a>`, `column 5: an end tag without a start tag`},
	{`<!DOCTYPE a><a/>`, `column 1: a DOCTYPE is not allowed`},
	{`<a><!doctype a></a>`, `column 4: a DOCTYPE is not allowed`},
	{`<a><!ENTITY b "c"></a>`, `column 4: "<!" begins neither a comment`},
	// The XML declaration.
	{`<?xml?><a/>`, `column 6: expected version="1.0"`},
	{`<?xml encoding="utf-8" version="1.0"?><a/>`, `column 7: expected version="1.0"`},
	{`<?xml version="2.0"?><a/>`, `column 7: invalid version`},
	{`<?xml version="1.&#48;"?><a/>`, `column 7: invalid version`},
	{`<?xml version:x="1.0"?><a/>`, `column 7: invalid version`},
	{`<?xml version=1.0?><a/>`, `column 15: expected a quoted value`},
	{`<?xml version="1.0" encoding="8"?><a/>`, `column 21: invalid encoding`},
	{`<?xml version="1.0" encoding="a b"?><a/>`, `column 21: invalid encoding`},
	{`<?xml version="1.0" standalone="true"?><a/>`, `column 21: invalid standalone`},
	{`<?xml version="1.0"encoding="utf-8"?><a/>`, `column 20: expected "?>"`},
	{`<?xml version="1.0"?><?xml version="1.0"?><a/>`, `column 22: the XML declaration is allowed only at the start`},
	{`<?p?><?xml version="1.0"?><a/>`, `column 6: the XML declaration is allowed only at the start`},
	{`<a/><?xml version="1.0"?>`, `column 5: the XML declaration is allowed only at the start`},
	{`<?XML version="1.0"?><a/>`, `column 1: "XML" is reserved`},
	// Tags.
	{`<`, `column 2: expected an element name after "<", found the end of the document`},
	{`<a>1 < 2</a>`, `column 7: expected an element name after "<", found " "`},
	{`<1/>`, `column 2: expected an element name`},
	{`<·/>`, `column 2: expected an element name`},
	{`<a×/>`, `column 3: expected white space, ">" or "/>" in the start tag of "a", found "×"`},
	{`<a/ >`, `column 3: expected white space`},
	{"<a>\n <b>\n</a>", `line 3, column 1: end tag "a" does not match element "b", opened at line 2, column 2`},
	{`<a></ab>`, `column 4: end tag "ab" does not match element "a"`},
	{`<abc></a`, `column 6: end tag "a" does not match element "abc"`},
	{`<p:a xmlns:p="u" xmlns:q="u"></q:a>`, `column 30: end tag "q:a" does not match element "p:a"`},
	{`<a></ a>`, `column 6: expected an element name after "</"`},
	{`<a></a b="">`, `column 8: expected ">", found "b"`},
	{`<a><b/>`, `column 8: the document ends without the end tag of element "a", opened at line 1, column 1`},
	{`<a>x`, `column 5: the document ends without the end tag of element "a"`},
	// Attributes.
	{`<a b/>`, `column 5: expected "=" after attribute "b"`},
	{`<a b=1/>`, `column 6: expected a quoted value for attribute "b"`},
	{`<a b="1"c="2"/>`, `column 9: expected white space`},
	{`<a b="1/>`, `column 4: the value of attribute "b" has no closing quote`},
	{`<a b="<"/>`, `column 7: "<" in the value of attribute "b"`},
	{`<a b="&"/>`, `column 7: "&" does not begin a reference`},
	{"<a b='\x01'/>", `column 7: character U+0001 is not allowed`},
	{`<a b="" b=""/>`, `column 9: attribute "b" is repeated in element "a"`},
	{"<a" + repeatf(40, ` b%d=""`) + "\nb7=''/>", `line 2, column 1: attribute "b7" is repeated`},
	{`<a xmlns:p="u" xmlns:q="u" p:b="" q:b=""/>`, `column 35: attribute "q:b" is repeated`},
	{`<a xmlns="u" xmlns="u"/>`, `column 14: attribute "xmlns" is repeated`},
	{`<a xmlns:p="u" xmlns:p="v"/>`, `column 16: attribute "xmlns:p" is repeated`},
	// Namespaces.
	{`<p:a/>`, `column 1: the namespace prefix of "p:a" is not declared`},
	{`<a p:b=""/>`, `column 4: the namespace prefix of "p:b" is not declared`},
	{`<a><b xmlns:p="u"/><p:c/></a>`, `column 20: the namespace prefix of "p:c" is not declared`},
	{`<xmlns:a/>`, `column 1: the namespace prefix of "xmlns:a" is not declared`},
	{`<:a/>`, `column 2: expected an element name`},
	{`<p:/>`, `column 4: expected a name after the prefix "p:"`},
	{`<p:1 xmlns:p="u"/>`, `column 4: expected a name after the prefix "p:"`},
	{`<p:a:b xmlns:p="u"/>`, `column 5: a name may contain only one colon`},
	{`<a xmlns:p=""/>`, `column 4: prefix "p" is declared with an empty namespace`},
	{`<a xmlns:xml="u"/>`, `column 4: prefix "xml" is reserved`},
	{`<a xmlns:xmlns="u"/>`, `column 4: prefix "xmlns" is reserved`},
	{`<a xmlns="` + xmlSpace + `"/>`, `column 4: namespace "` + xmlSpace + `" is reserved`},
	{`<a xmlns:p="` + xmlnsSpace + `"/>`, `column 4: namespace "` + xmlnsSpace + `" is reserved`},
	// Text.
	{`<a>]]></a>`, `column 4: "]]>" is not allowed in text`},
	{"<a>\x00</a>", `column 4: character U+0000 is not allowed`},
	{"<a>é\uFFFE</a>", `column 5: character U+FFFE is not allowed`},
	{"<a>\xff</a>", `column 4: invalid UTF-8`},
	{`<a>R&D</a>`, `column 5: "&" does not begin a reference`},
	{`<a>&nbsp;</a>`, `column 4: unknown entity "&nbsp;"`},
	{`<a>&#;</a>`, `column 4: malformed character reference`},
	{`<a>&#X41;</a>`, `column 4: malformed character reference`},
	{`<a>&#65</a>`, `column 4: malformed character reference`},
	{`<a>&#0;</a>`, `column 4: "&#0;" refers to a character that is not allowed`},
	{`<a>&#xD800;</a>`, `column 4: "&#xD800;" refers to a character`},
	{`<a>&#x110000;</a>`, `column 4: "&#x110000;" refers to a character`},
	{`<a>&#4294967361;</a>`, `column 4: "&#4294967361;" refers to a character`},
	{`<a><![CDATA[x</a>`, `column 4: the CDATA section is not closed`},
	{"<a><![CDATA[\x0c]]></a>", `column 13: character U+000C is not allowed`},
	// Comments and instructions.
	{`<a><!-- -- --></a>`, `column 9: "--" is not allowed in a comment`},
	{`<a><!-- ---></a>`, `column 9: "--" is not allowed in a comment`},
	{`<a><!--></a>`, `column 4: the comment is not closed`},
	{"<!--\x1b--><a/>", `column 5: character U+001B is not allowed`},
	{`<? p?><a/>`, `column 3: expected a name after "<?"`},
	{`<?p:q?><a/>`, `column 4: expected white space or "?>" after "p"`},
	{`<?p <a/>`, `column 1: the processing instruction is not closed`},
}

func TestMalformed(t *testing.T) {
	for _, tt := range malformed {
		s := scan(tt.text)
		tokens(s)
		if s.Err() == nil || !strings.Contains(s.Err().Error(), tt.want) {
			t.Errorf("%q:\n got %v\nwant %s", tt.text, s.Err(), tt.want)
		}
	}
}

func TestTruncated(t *testing.T) {
	const text = `<?xml version="1.0"?><!--c--><p:a xmlns:p='u' b="&#x41;é"><?q r?>&lt;<![CDATA[x]]><c/></p:a >`
	for size := range len(text) + 1 {
		s := scan(text[:size])
		tokens(s)
		if (s.Err() == nil) != (size == len(text)) {
			t.Errorf("%q: got %v", text[:size], s.Err())
		}
	}
}
