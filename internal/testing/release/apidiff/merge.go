package main

import (
	"go/token"
	"go/types"
	"iter"
	"strings"
)

// A merger copies the exported names of a module's packages, and every type of the module that they reach,
// into one package.
//
// The apidiff library compares the fields and methods of a type only if the package under comparison defines
// it, and compares any other type by its path and name. So it would report each move behind an alias, and miss
// a method lost from a type of an internal package. In one package, where a type is defined plays no part.
type merger struct {
	module     string
	pkg        *types.Package
	named      map[*types.Named]*types.Named
	typeParams map[*types.TypeParam]*types.TypeParam
}

func newMerger(module string) *merger {
	return &merger{
		module:     module,
		pkg:        types.NewPackage(module, "api"),
		named:      map[*types.Named]*types.Named{},
		typeParams: map[*types.TypeParam]*types.TypeParam{},
	}
}

// add declares the exported names of p. Each starts with a capital word, which makes it exported here too.
func (m *merger) add(p *types.Package) {
	for _, name := range p.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		object := p.Scope().Lookup(name)
		name, typ := m.qualifiedName(object), m.copyType(resolveGenericAlias(object.Type()))
		switch object := object.(type) {
		case *types.TypeName:
			m.pkg.Scope().Insert(types.NewTypeName(token.NoPos, m.pkg, "Type "+name, typ))
		case *types.Const:
			m.pkg.Scope().Insert(types.NewConst(token.NoPos, m.pkg, "Value "+name, typ, object.Val()))
		case *types.Var:
			m.pkg.Scope().Insert(types.NewVar(token.NoPos, m.pkg, "Value "+name, typ))
		case *types.Func:
			m.pkg.Scope().Insert(types.NewFunc(token.NoPos, m.pkg, "Value "+name, typ.(*types.Signature)))
		}
	}
}

// resolveGenericAlias returns q.Page for the alias "type Page[T any] = q.Page[T]", and any other type as it is.
func resolveGenericAlias(t types.Type) types.Type {
	alias, isAlias := t.(*types.Alias)
	target, isNamed := types.Unalias(t).(*types.Named)
	if !isAlias || !isNamed || alias.TypeParams().Len() != target.TypeArgs().Len() {
		return t
	}
	for i := range alias.TypeParams().Len() {
		param := alias.TypeParams().At(i)
		if target.TypeArgs().At(i) != param || !types.Identical(param.Constraint(), target.TypeParams().At(i).Constraint()) {
			return t
		}
	}
	return target.Origin()
}

// qualifiedName returns a name such as "xacml/rewrite.Format".
func (m *merger) qualifiedName(object types.Object) string {
	return strings.TrimPrefix(object.Pkg().Path(), m.module+"/") + "." + object.Name()
}

func (m *merger) copyType(t types.Type) types.Type {
	switch t := types.Unalias(t).(type) {
	case *types.Pointer:
		return types.NewPointer(m.copyType(t.Elem()))
	case *types.Slice:
		return types.NewSlice(m.copyType(t.Elem()))
	case *types.Array:
		return types.NewArray(m.copyType(t.Elem()), t.Len())
	case *types.Map:
		return types.NewMap(m.copyType(t.Key()), m.copyType(t.Elem()))
	case *types.Chan:
		return types.NewChan(t.Dir(), m.copyType(t.Elem()))
	case *types.Signature:
		return m.copySignature(nil, t)
	case *types.Struct:
		var tags []string
		for i := range t.NumFields() {
			tags = append(tags, t.Tag(i))
		}
		return types.NewStruct(collect(t.Fields(), m.copyField), tags)
	case *types.Interface:
		methods := collect(t.ExplicitMethods(), func(f *types.Func) *types.Func { return m.copyMethod(nil, f) })
		return types.NewInterfaceType(methods, collect(t.EmbeddedTypes(), m.copyType))
	case *types.Union:
		return types.NewUnion(collect(t.Terms(), func(term *types.Term) *types.Term {
			return types.NewTerm(term.Tilde(), m.copyType(term.Type()))
		}))
	case *types.TypeParam:
		return m.copyTypeParam(t)
	case *types.Named:
		return m.copyNamed(t)
	default:
		return t
	}
}

func (m *merger) copyNamed(t *types.Named) types.Type {
	if t.Origin() != t {
		// Without validation, Instantiate returns no error.
		instance, _ := types.Instantiate(nil, m.copyNamed(t.Origin()), collect(t.TypeArgs().Types(), m.copyType), false)
		return instance
	}
	if p := t.Obj().Pkg(); p == nil || !strings.HasPrefix(p.Path()+"/", m.module+"/") {
		return t
	}
	if copied, ok := m.named[t]; ok {
		return copied
	}
	// The name is not exported, so the library pairs an old type with a new one by where they are used.
	copied := types.NewNamed(types.NewTypeName(token.NoPos, m.pkg, m.qualifiedName(t.Obj()), nil), nil, nil)
	m.named[t] = copied
	copied.SetTypeParams(collect(t.TypeParams().TypeParams(), m.copyTypeParam))
	copied.SetUnderlying(m.copyType(t.Underlying()))
	for method := range t.Methods() {
		copied.AddMethod(m.copyMethod(m.copyVar(method.Signature().Recv()), method))
	}
	return copied
}

func (m *merger) copyTypeParam(t *types.TypeParam) *types.TypeParam {
	if copied, ok := m.typeParams[t]; ok {
		return copied
	}
	copied := types.NewTypeParam(types.NewTypeName(token.NoPos, m.pkg, t.Obj().Name(), nil), nil)
	m.typeParams[t] = copied
	copied.SetConstraint(m.copyType(t.Constraint()))
	return copied
}

func (m *merger) copyMethod(receiver *types.Var, f *types.Func) *types.Func {
	return types.NewFunc(token.NoPos, m.pkg, f.Name(), m.copySignature(receiver, f.Signature()))
}

func (m *merger) copySignature(receiver *types.Var, s *types.Signature) *types.Signature {
	return types.NewSignatureType(receiver,
		collect(s.RecvTypeParams().TypeParams(), m.copyTypeParam),
		collect(s.TypeParams().TypeParams(), m.copyTypeParam),
		types.NewTuple(collect(s.Params().Variables(), m.copyVar)...),
		types.NewTuple(collect(s.Results().Variables(), m.copyVar)...),
		s.Variadic())
}

func (m *merger) copyVar(v *types.Var) *types.Var {
	return types.NewParam(token.NoPos, m.pkg, v.Name(), m.copyType(v.Type()))
}

func (m *merger) copyField(v *types.Var) *types.Var {
	return types.NewField(token.NoPos, m.pkg, v.Name(), m.copyType(v.Type()), v.Embedded())
}

// collect returns f of each item.
func collect[T any](items iter.Seq[T], f func(T) T) []T {
	var results []T
	for item := range items {
		results = append(results, f(item))
	}
	return results
}
