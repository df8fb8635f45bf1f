// Package markup reads an XACML document into a tree that can be edited, and
// writes it in one layout.
//
// The tree is etree's, but our own scanner fills it. That of etree accepts
// malformed documents, has no positions, and does not tell a line break in an
// attribute from the reference &#10;.
package markup

import (
	"strings"

	"github.com/beevik/etree"

	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// A Document is an etree with what etree does not keep: positions and verbatim content.
type Document struct {
	top     *etree.Document
	origins map[*etree.Element]Origin
	// verbatim has the markup between the tags of each element in which white
	// space may count. It is written in place of the element's children.
	verbatim map[*etree.Element]string
}

// An Origin is where an element was read.
type Origin struct {
	Offset int
	// Space is the element's namespace, and Scope binds the prefixes around it.
	Space string
	Scope map[string]string
}

// Root returns the root element.
func (d *Document) Root() *etree.Element { return d.top.Root() }

// Origin returns where e was read.
func (d *Document) Origin(e *etree.Element) Origin { return d.origins[e] }

// SetText replaces all that e holds, except for comments and instructions.
func (d *Document) SetText(e *etree.Element, text string) {
	var inner strings.Builder
	for _, comment := range TakeComments(e) {
		comment.WriteTo(&inner, &etree.WriteSettings{})
		e.AddChild(comment)
	}
	e.CreateText(text)
	d.verbatim[e] = inner.String() + string(xmlscan.AppendText(nil, text))
}

// Wrap puts all that e holds into a new child, and returns that.
func (d *Document) Wrap(e *etree.Element, tag string) *etree.Element {
	children := TakeChildren(e)
	wrapper := e.CreateElement(tag)
	wrapper.Space = e.Space
	for _, child := range children {
		wrapper.AddChild(child)
	}
	if inner, found := d.verbatim[e]; found {
		d.verbatim[wrapper] = inner
		delete(d.verbatim, e)
	}
	d.origins[wrapper] = d.origins[e]
	return wrapper
}

// Text returns all the character data in e.
func Text(e *etree.Element) string {
	var text strings.Builder
	for _, child := range e.Child {
		switch child := child.(type) {
		case *etree.CharData:
			text.WriteString(child.Data)
		case *etree.Element:
			text.WriteString(Text(child))
		}
	}
	return text.String()
}

// TakeChildren empties e, and returns what it held.
func TakeChildren(e *etree.Element) []etree.Token {
	children := make([]etree.Token, len(e.Child))
	for i := len(children) - 1; i >= 0; i-- { // from the end, so that nothing has to move
		children[i] = e.RemoveChildAt(i)
	}
	return children
}

// TakeComments empties e, and returns the comments and processing instructions in it at any depth.
func TakeComments(e *etree.Element) (comments []etree.Token) {
	for _, child := range TakeChildren(e) {
		switch child := child.(type) {
		case *etree.Element:
			comments = append(comments, TakeComments(child)...)
		case *etree.Comment, *etree.ProcInst:
			comments = append(comments, child)
		}
	}
	return comments
}
