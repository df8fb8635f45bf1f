package lint

import (
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/value"
)

// An Obligation is an obligation or advice expression, with a bag for each assignment.
type Obligation struct {
	eval.Notice
	// Computed tells the assignments that depend on the request. The bag of such a
	// one holds some value of its data type.
	Computed []bool
}

func (d *document) obligations(p *part) {
	for i := 0; p.Notices != nil && i < len(*p.Notices); i++ {
		o, isKnown := obligationOf(&(*p.Notices)[i])
		d.temporaries.create(o)
		if d.Obligation == nil || !isKnown {
			continue
		}
		if err := d.Obligation(o); err != nil {
			d.warn(badObligation, p.place.Notices[i].Offset, err.Error(), "")
		}
	}
}

func obligationOf(n *eval.NoticeExpr) (o *Obligation, isKnown bool) {
	o, isKnown = &Obligation{Notice: eval.Notice{NoticeExpr: n}}, true
	for _, a := range n.Assignments {
		shape := eval.ShapeOf(a.Expr)
		if !shape.IsConstant {
			shape.Constant = example(shape.Type.Kind)
			isKnown = isKnown && shape.Constant != nil
		}
		o.Values, o.Computed = append(o.Values, shape.Constant), append(o.Computed, !shape.IsConstant)
	}
	return o, isKnown
}

var examples = map[value.Kind]string{
	value.String: "a", value.Boolean: "true", value.Integer: "1", value.Double: "1", value.AnyURI: "a",
	value.Time: "00:00:00", value.Date: "2000-01-01", value.DateTime: "2000-01-01T00:00:00",
	value.DayTimeDuration: "P1D", value.YearMonthDuration: "P1Y", value.HexBinary: "00", value.Base64Binary: "AAAA",
	value.X500Name: "cn=a", value.RFC822Name: "a@example.com", value.IPAddress: "192.0.2.1", value.DNSName: "example.com",
}

func example(kind value.Kind) value.Bag {
	if literal, known := examples[kind]; known {
		if v, err := value.Parse(kind, literal); err == nil {
			return value.Bag{v}
		}
	}
	return nil
}
