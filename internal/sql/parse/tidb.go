package parse

import (
	"cmp"
	"slices"
	"sync"

	"github.com/pingcap/tidb/pkg/parser"
	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sqlerr"
)

type pooledParser struct {
	*parser.Parser
	tokens []token
}

var parsers = sync.Pool{New: func() any { return &pooledParser{Parser: parser.New()} }}

// release returns p to the pool, unless it would keep a long statement alive there.
func (p *pooledParser) release(src *source) {
	if len(src.text) <= 64<<10 {
		p.tokens = src.tokens
		parsers.Put(p)
	}
}

// parse runs TiDB's parser on the edited source.
func (p *pooledParser) parse(src *source) (node ast.StmtNode, err error) {
	if src.params > maxParams {
		return nil, sqlerr.TooManyParams.New("Prepared statement contains too many placeholders: the limit is %d", maxParams)
	}
	defer func() {
		// A few of the grammar's actions assume more than the grammar ensures.
		if recover() != nil {
			node, err = nil, syntaxError(src.text, src.at(0).start)
		}
	}()
	text := src.edited()
	p.SetSQLMode(src.mode.flags())
	nodes, _, err := p.ParseSQL(text)
	if err != nil {
		return nil, src.explain(err, text)
	}
	if len(nodes) != 1 {
		second := slices.IndexFunc(src.tokens, func(t token) bool { return t.is(";") }) + 1
		return nil, syntaxError(src.text, src.at(second).start)
	}
	var f finisher
	if _, ok := nodes[0].Accept(&f); !ok {
		return nil, tooComplex("has expressions or joins chained more than %d deep", maxTreeDepth)
	}
	if len(f.params) != src.params {
		return nil, sqlerr.Unsupported("a ? in this place")
	}
	slices.SortFunc(f.params, func(a, b *Param) int { return cmp.Compare(a.offset, b.offset) })
	for i, param := range f.params {
		param.Index = i
	}
	return nodes[0], nil
}

// A finisher establishes P2, and stops at a tree that is too deep.
type finisher struct {
	depth  int
	params []*Param
}

func (f *finisher) Enter(node ast.Node) (ast.Node, bool) {
	f.depth++
	return node, f.depth > maxTreeDepth
}

func (f *finisher) Leave(node ast.Node) (ast.Node, bool) {
	if f.depth > maxTreeDepth {
		return node, false
	}
	f.depth--
	if constant, ok := node.(ast.ValueExpr); ok {
		node = adopt(constant)
		if param, ok := node.(*Param); ok {
			f.params = append(f.params, param)
		}
	}
	return node, true
}
