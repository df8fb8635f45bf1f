// Package policies holds the example policies.
package policies

import "embed"

// FS has plain XACML policies at its root and in roles/, and in usage/ one for each
// of the 16 basic UCON models. Each of those applies to the objects whose attribute
// "model" names it, such as "preA1", so all can be loaded together.
//
//go:embed *.xml roles/*.xml usage/*.xml
var FS embed.FS
