package schema

// A Version is a version of XACML. The zero Version is 3.0.
type Version uint8

// The versions. XACML 1.0 and 1.1 have the same namespaces.
const (
	V3 Version = iota
	V2
	V1
)

// PolicyNamespace returns the namespace of v's policies and obligations.
func (v Version) PolicyNamespace() string {
	return [...]string{V3: Namespace, V2: "urn:oasis:names:tc:xacml:2.0:policy:schema:os", V1: "urn:oasis:names:tc:xacml:1.0:policy"}[v]
}

// ContextNamespace returns the namespace of v's requests and responses.
func (v Version) ContextNamespace() string {
	return [...]string{V3: Namespace, V2: "urn:oasis:names:tc:xacml:2.0:context:schema:os", V1: "urn:oasis:names:tc:xacml:1.0:context"}[v]
}

// String returns "3.0", "2.0" or "1.x".
func (v Version) String() string { return [...]string{V3: "3.0", V2: "2.0", V1: "1.x"}[v] }

// VersionOf returns the version that a namespace of either kind belongs to. If it
// is none of XACML's, that is 3.0.
func VersionOf(namespace string) (v Version, known bool) {
	for v := range V1 + 1 {
		if namespace == v.PolicyNamespace() || namespace == v.ContextNamespace() {
			return v, true
		}
	}
	return V3, false
}
