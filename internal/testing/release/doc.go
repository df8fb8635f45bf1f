// Package release has only tests. They hold the working tree to what each release has promised:
//
//   - Its public Go packages have no incompatible change (api_test.go).
//   - Its flags, routes, JSON members, metrics, exit statuses and policy identifiers are recorded in
//     testdata/*.txt, which may only grow (record_test.go). "go test -update" adds what is new.
//   - Its data folders, backups and MongoDB databases open whole (upgrade_test.go, cluster_test.go).
//
// A release is built from the repository's history, and writes its data when the test runs: a lease lasts
// a day at most, so no committed file could hold a live session. Without that history, as in a shallow clone
// or a source archive, the tests that need it skip, or with CI=true fail.
//
// The tests import no code of the product, so that no change to it can change both sides of a comparison.
package release
