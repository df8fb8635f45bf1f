package randompolicy

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// documents returns the XML of g's policies, and of one request.
func documents(g *Generator) (list [][]byte) {
	for _, p := range slices.Concat(g.Store.Roots, g.Store.Referenced) {
		list = append(list, p.XML())
	}
	return append(list, g.Request().XML())
}

func TestSameSeedGivesSameDocuments(t *testing.T) {
	for seed := range uint64(10) {
		first := documents(New(seed, 0))
		if !slices.EqualFunc(first, documents(New(seed, 0)), bytes.Equal) {
			t.Errorf("seed %d gives different documents the second time", seed)
		}
		if slices.EqualFunc(first, documents(New(seed+1, 0)), bytes.Equal) {
			t.Errorf("seeds %d and %d give the same documents", seed, seed+1)
		}
	}
}

func TestFeaturesCanBeLeftOut(t *testing.T) {
	mentions := func(texts ...string) func(*Generator) bool {
		return func(g *Generator) bool {
			all := bytes.Join(documents(g), nil)
			return slices.ContainsFunc(texts, func(text string) bool { return bytes.Contains(all, []byte(text)) })
		}
	}
	for _, test := range []struct {
		name    string
		feature Features
		isIn    func(*Generator) bool
	}{
		{"OnPermitApplySecond", OnPermitApplySecond, mentions("on-permit-apply-second")},
		{"LegacyAlgorithms", LegacyAlgorithms, mentions("xacml:1.1:", "1.0:rule-combining-algorithm:deny-", "1.0:policy-combining-algorithm:permit-")},
		{"SeveralRoots", SeveralRoots, func(g *Generator) bool { return len(g.Store.Roots) > 1 }},
		{"References", References, mentions("IdReference>urn:example:policy")},
		{"DanglingReferences", DanglingReferences, mentions("urn:example:nothing")},
		{"ForwardVariables", ForwardVariables, func(g *Generator) bool { v := g.Store.Roots[0].Variables; return len(v) > 0 && v[0].ID != "v0" }},
		{"FailingConstants", FailingConstants, mentions(`<Function FunctionId="` + Function("n-of").ID())},
		{"ExtremeDoubles", ExtremeDoubles, mentions(">NaN<", "INF<", ">-0.0<")},
		{"ExtremeIntegers", ExtremeIntegers, mentions("922337203685477580")},
		{"OverloadedIDs", OverloadedIDs, func(g *Generator) bool {
			a, b := g.attributes[0], g.attributes[1] // a string and an integer
			return a.ID == b.ID && a.Category == b.Category
		}},
		{"Issuers", Issuers, mentions(`Issuer="first"`, `Issuer="second"`)},
		{"SuppliedAttributes", SuppliedAttributes, func(g *Generator) bool { return len(g.Request().Supplied) > 0 }},
	} {
		occurs := func(without Features) bool {
			for seed := range uint64(40) {
				if test.isIn(New(seed, without)) {
					return true
				}
			}
			return false
		}
		if alone, leftOut := occurs(AllFeatures&^test.feature), occurs(test.feature); !alone || leftOut {
			t.Errorf("%s occurs as the only feature: %t; when left out: %t", test.name, alone, leftOut)
		}
	}
}

func TestDocumentsAreValid(t *testing.T) {
	xmllint, folder := testenv.Tool(t, "xmllint"), t.TempDir()
	args := []string{"--nonet", "--noout", "--schema", testenv.Shared(t, "spec/xacml-core-v3-schema-wd-17.xsd")}
	for seed := range uint64(20) {
		for i, document := range documents(New(seed, 0)) {
			file := filepath.Join(folder, fmt.Sprintf("%d-%d.xml", seed, i))
			if err := os.WriteFile(file, document, 0o600); err != nil {
				t.Fatal(err)
			}
			args = append(args, file)
		}
	}
	if output, err := exec.CommandContext(t.Context(), xmllint, args...).CombinedOutput(); err != nil {
		t.Errorf("%v:\n%s", err, output)
	}
}
