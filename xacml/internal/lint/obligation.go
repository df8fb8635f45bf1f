package lint

import (
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/value"
)

// An Obligation is an obligation or advice expression, with values for its assignments.
type Obligation struct {
	ID          string
	IsAdvice    bool
	Effect      combining.Decision
	Assignments []Assignment
}

// An Assignment is an AttributeAssignmentExpression. If it is Computed from the request,
// its Values are one example of its data type.
type Assignment struct {
	ID, Category, Issuer string
	Values               value.Bag
	Computed             bool
}

func (e *examiner) checkObligation(typed check.Obligation) {
	o, hasAllValues := withExampleValues(typed)
	e.linter.temporaries.addCreated(o)
	if e.linter.CheckObligation == nil || !hasAllValues {
		return
	}
	if err := e.linter.CheckObligation(o); err != nil {
		e.warn(badSessionObligation, typed.Syntax.Start, err.Error(), "")
	}
}

// withExampleValues copies the names, which a caller's CheckObligation may keep.
func withExampleValues(typed check.Obligation) (o *Obligation, hasAllValues bool) {
	o = &Obligation{ID: strings.Clone(typed.Syntax.ID.Text), IsAdvice: typed.Syntax.IsAdvice, Effect: typed.Syntax.Effect}
	hasAllValues = true
	for _, a := range typed.Assignments {
		assignment := Assignment{
			ID: strings.Clone(a.Syntax.ID.Text), Category: strings.Clone(a.Syntax.Category.Text), Issuer: strings.Clone(a.Syntax.Issuer.Text),
			Values: a.Expr.Constant(), Computed: a.Expr.Value == nil,
		}
		if assignment.Computed {
			assignment.Values = exampleFor(a.Expr)
			hasAllValues = hasAllValues && assignment.Values != nil
		}
		o.Assignments = append(o.Assignments, assignment)
	}
	return o, hasAllValues
}

var examples = map[value.Kind]string{
	value.String: "a", value.Boolean: "true", value.Integer: "1", value.Double: "1", value.AnyURI: "a",
	value.Time: "00:00:00", value.Date: "2000-01-01", value.DateTime: "2000-01-01T00:00:00",
	value.DayTimeDuration: "P1D", value.YearMonthDuration: "P1Y", value.HexBinary: "00", value.Base64Binary: "AAAA",
	value.X500Name: "cn=a", value.RFC822Name: "a@example.com", value.IPAddress: "192.0.2.1", value.DNSName: "example.com",
}

// exampleFor returns a value of x's data type. It returns nil if it knows of none, or if
// x is always Indeterminate.
func exampleFor(x *check.Expr) value.Bag {
	literal, known := examples[x.Type.Kind]
	if !known || x.Failure != nil {
		return nil
	}
	v, err := value.Parse(x.Type.Kind, literal)
	if err != nil {
		return nil
	}
	return value.Bag{v}
}
