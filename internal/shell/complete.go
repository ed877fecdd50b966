package shell

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/minidb/minidb/internal/dump"
	"github.com/minidb/minidb/internal/render"
	"github.com/minidb/minidb/internal/split"
)

const (
	// Past this many the editor would ask a question before it lists them.
	maxCompletions = 100
	lookupTimeout  = time.Second
)

var keywords = strings.Fields(`
	ADD AFTER ALL ALTER ANALYZE AND ANY ASC AUTO_INCREMENT AVG BEGIN BETWEEN BIGINT BINARY BLOB BOOLEAN BY
	CASCADE CASE CAST CHANGE CHAR CHECK COALESCE COLLATE COLUMN COLUMNS COMMIT COMMITTED CONCAT CONSTRAINT COUNT
	CREATE CROSS CURRENT_DATE CURRENT_TIMESTAMP DATABASE DATABASES DATE DATEDIFF DATETIME DATE_ADD DATE_FORMAT
	DECIMAL DEFAULT DELETE DENSE_RANK DESC DESCRIBE DISTINCT DOUBLE DROP DUPLICATE ELSE END ENUM EXCEPT EXISTS
	EXPLAIN FALSE FLOAT FOREIGN FROM GROUP GROUP_CONCAT HAVING IFNULL IGNORE INDEX INNER INSERT INT INTERSECT
	INTERVAL INTO ISOLATION JOIN JSON KEY LEFT LENGTH LEVEL LIKE LIMIT LOCK LOWER MAX MIN MODIFY NATURAL NOT NOW
	NULL OFFSET ORDER OUTER OVER PARTITION PRIMARY RANK READ RECURSIVE REFERENCES REGEXP RENAME REPEATABLE REPLACE
	RIGHT ROLLBACK ROUND ROW_NUMBER SAVEPOINT SELECT SERIALIZABLE SET SHOW SMALLINT START SUBSTRING SUM TABLE TABLES
	TEXT THEN TIME TIMESTAMP TINYINT TRANSACTION TRIM TRUE TRUNCATE UNION UNIQUE UNLOCK UNSIGNED UPDATE UPPER USE
	USING VALUES VARCHAR VARIABLES VIEW WARNINGS WHEN WHERE WINDOW WITH`)

// beforeTable holds the words that a table's name follows.
var beforeTable = []string{"from", "join", "into", "update", "table", "describe", "references", "truncate"}

// complete returns the line up to the word at the cursor, and what that word may become.
// earlier holds the statement's previous lines.
func (s *Shell) complete(earlier, before, after string) (head string, words []string) {
	var word string
	var candidates []string
	if line := strings.TrimLeft(before, " "); earlier == "" && (strings.HasPrefix(line, ".") || strings.HasPrefix(strings.ToLower(line), "source ")) {
		word = before[strings.LastIndexByte(before, ' ')+1:]
		candidates = s.commandCandidates(line, word)
	} else {
		head = strings.TrimRightFunc(before, isNameRune)
		head = strings.TrimSuffix(head, "`")
		word = before[len(head):]
		candidates = s.sqlCandidates(fromEditor.Replace(earlier+"\n"+head), word, fromEditor.Replace(after))
	}
	prefix := strings.ToLower(strings.TrimPrefix(word, "`"))
	for _, candidate := range candidates {
		if strings.HasPrefix(strings.ToLower(strings.TrimPrefix(candidate, "`")), prefix) && render.Printable(candidate) == candidate {
			words = append(words, candidate)
		}
	}
	slices.SortStableFunc(words, func(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) })
	words = slices.CompactFunc(words, strings.EqualFold)
	if len(words) > 1 {
		// The editor keeps only what all words share, which must not be less than was typed.
		for i, w := range words {
			if w = strings.TrimPrefix(w, "`"); !strings.HasPrefix(words[i], word) && len(w) >= len(prefix) {
				words[i] = word + w[len(prefix):]
			}
		}
	}
	if len(words) > maxCompletions {
		words = append(words[:maxCompletions-1], words[len(words)-1]) // the last bounds what they share
	}
	return before[:len(before)-len(word)], words
}

func (s *Shell) commandCandidates(line, word string) (candidates []string) {
	name, _, hasArguments := strings.Cut(line, " ")
	if !hasArguments {
		for _, c := range commands() {
			candidates = append(candidates, c.name)
		}
	} else if c, ok := findCommand(name); ok && c.complete != nil {
		candidates = c.complete(s, word)
	}
	return candidates
}

func (s *Shell) sqlCandidates(before, word, after string) []string {
	tokens := slices.Collect(split.Tokens(before, s.session.conn.NoBackslashEscapes()))
	count := len(tokens)
	tokens = slices.AppendSeq(tokens, split.Tokens(after, s.session.conn.NoBackslashEscapes()))
	previous := split.Token{Text: ";"}
	if count > 0 {
		previous = tokens[count-1]
	}
	switch {
	case previous.Is(";"):
		return keywordsLike(word)
	case previous.Is("use"):
		return quoted(s.lookup("SHOW DATABASES"))
	case slices.ContainsFunc(beforeTable, previous.Is) || count == 1 && previous.Is("desc"):
		return quoted(s.tableNames(word))
	case previous.Is(".") && count > 1:
		return quoted(s.namesInside(tokens[count-2], tokens))
	}

	// Offer the columns of the tables that the statement names, or of all if it names none yet.
	tables := s.tableNames(word)
	named := slices.DeleteFunc(slices.Clone(tables), func(table string) bool {
		return !slices.ContainsFunc(tokens, func(t split.Token) bool { return strings.EqualFold(unquoted(t), table) })
	})
	if len(named) == 0 {
		named = tables
	}
	var names []string
	for _, table := range named {
		names = append(names, s.columnNames(table)...)
	}
	if word == "" {
		return quoted(names)
	}
	return slices.Concat(quoted(names), quoted(tables), keywordsLike(word))
}

// namesInside lists the columns of a table or of its alias, or the tables of a database.
func (s *Shell) namesInside(qualifier split.Token, tokens []split.Token) []string {
	tables := s.tableNames("")
	for i, token := range tokens {
		at := slices.IndexFunc(tables, func(table string) bool { return strings.EqualFold(table, unquoted(token)) })
		if at < 0 {
			continue
		}
		next := tokens[i+1:]
		if len(next) > 1 && next[0].Is("as") {
			next = next[1:]
		}
		if token.Is(qualifier.Text) || len(next) > 0 && next[0].Is(qualifier.Text) {
			return s.columnNames(tables[at])
		}
	}
	return s.lookup("SHOW TABLES FROM " + split.QuoteName(unquoted(qualifier)))
}

func (s *Shell) tableNames(string) []string { return s.lookup("SHOW TABLES") }

func (s *Shell) columnNames(table string) []string {
	return s.lookup("SHOW COLUMNS FROM " + split.QuoteName(table))
}

// lookup asks on a connection of its own, to leave the user's transaction and warnings alone.
// Whatever goes wrong, there is just nothing to offer.
func (s *Shell) lookup(query string) []string {
	aside, err := newSession(s.db, s.session.conn.Database())
	if err != nil {
		return nil
	}
	defer aside.conn.Close()
	ctx, cancel := context.WithTimeout(context.Background(), lookupTimeout)
	defer cancel()
	names, _ := dump.FirstColumn(ctx, aside.conn, query)
	return names
}

func (*Shell) fileNames(word string) (names []string) {
	dir, _ := filepath.Split(word)
	entries, _ := os.ReadDir(expandHome(dir + "."))
	for _, entry := range entries {
		name := dir + entry.Name()
		if entry.IsDir() {
			name += "/"
		}
		if strings.HasPrefix(name, word) {
			names = append(names, name)
		}
	}
	return names
}

func oneOf(words ...string) func(*Shell, string) []string {
	return func(*Shell, string) []string { return words }
}

// keywordsLike returns the keywords in the case that the user is typing in.
func keywordsLike(word string) []string {
	if word == strings.ToUpper(word) {
		return keywords
	}
	return strings.Fields(strings.ToLower(strings.Join(keywords, " ")))
}

// quoted puts quotes around the names that are not plain words.
func quoted(names []string) []string {
	names = slices.Clone(names)
	for i, name := range names {
		if strings.TrimFunc(name, isNameRune) != "" {
			names[i] = split.QuoteName(name)
		}
	}
	return names
}

func unquoted(t split.Token) string { return strings.Trim(t.Text, "`") }

func isNameRune(r rune) bool {
	return r == '_' || r == '$' || unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark)
}
