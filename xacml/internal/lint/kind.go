package lint

// The names of the likely mistakes.
const (
	neverApplies     = "never-applies"
	severalActions   = "several-actions"
	shadowedRule     = "shadowed-rule"
	denyFailsOpen    = "deny-fails-open"
	mixedTypes       = "mixed-types"
	straySpace       = "stray-space"
	badObligation    = "bad-session-obligation"
	uncreated        = "uncreated-temporary"
	legacyAlgorithm  = "legacy-algorithm"
	unknownSilencing = "unknown-ignore"
)

var summaries = map[string]string{
	neverApplies:     "No request can satisfy a rule",
	severalActions:   "Only a request for several actions at once can satisfy a rule or policy",
	shadowedRule:     "A rule or policy never decides under its combining algorithm",
	denyFailsOpen:    "A missing attribute silently switches off a Deny",
	mixedTypes:       "One attribute is read with two data types",
	straySpace:       "A string that is compared has white space at an end",
	badObligation:    "A session obligation cannot be carried out",
	uncreated:        "No obligation creates a temporary attribute that is read",
	legacyAlgorithm:  "An XACML 3.0 policy has a legacy combining algorithm",
	unknownSilencing: "A comment silences a warning that does not exist",
}
