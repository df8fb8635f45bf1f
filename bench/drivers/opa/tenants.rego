package authz

# The rules are data, keyed so that finding those which apply is a look-up.
levels := data.tenants[input.tenant][input.role][input.action][input.type]

default decision := "NotApplicable"

decision := "Deny" if {
	some level in levels.Deny
	input.clearance < level
} else := "Permit" if {
	some level in levels.Permit
	input.clearance >= level
}
