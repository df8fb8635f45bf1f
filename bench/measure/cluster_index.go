package measure

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/bench/services"
	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/ucon/store"
)

// A subjectDatabase is a database with only the table of subjects.
type subjectDatabase struct {
	*services.Database
	subjects int
}

// index times the store's lookup of random subjects, at two sizes and without the index.
func (c *clusterBench) index(ctx context.Context) (err error) {
	small, large := &subjectDatabase{subjects: c.pace.subjects / 10}, &subjectDatabase{subjects: c.pace.subjects}
	for _, d := range []*subjectDatabase{small, large} {
		if d.Database, err = c.NewDatabase(ctx, onlySubjects(c.records(ctx, d.subjects))); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, d.Drop()) }()
	}
	if err := errors.Join(large.expectScan(ctx, large.query(false), false), large.expectScan(ctx, large.query(true), true)); err != nil {
		return err
	}
	rounds := c.pace.withMoreRounds().rounds
	lookups, err := interleave(rounds, []*subjectDatabase{small, large}, func(d *subjectDatabase) (float64, error) { return meanTime(c.smallCount()/10, d.lookUp) })
	if err != nil {
		return err
	}
	// Scans come last, as they empty MongoDB's cache. Each stops at its subject, so it is their mean that counts.
	scan, err := meanTime(2*rounds, func(int) error { return large.scan(ctx) })
	if err != nil {
		return err
	}
	few, many := median(lookups[0]), median(lookups[1])
	measure := fmt.Sprintf("Indexed lookup among %s subjects in MongoDB", report.Count(large.subjects))
	c.row(measure, "speed against a collection scan", scan/many, report.AtLeast(17), fmt.Sprintf("%s µs; %s µs", report.Number(many), report.Number(scan)))
	c.row(measure, "time against "+report.Count(small.subjects), many/few, report.AtMost(2), fmt.Sprintf("%s µs; %s µs", report.Number(many), report.Number(few)))
	return nil
}

func onlySubjects(all archive.Records) archive.Records {
	return func(visit archive.Visit) error {
		return all(func(table, id string, data []byte) error {
			if table != store.Subjects {
				return nil
			}
			return visit(table, id, data)
		})
	}
}

func (d *subjectDatabase) anyID() string { return population.SubjectID(rand.IntN(d.subjects)) }

func (d *subjectDatabase) lookUp(int) error {
	record, err := d.Store.Get(store.Subjects, d.anyID())
	if err == nil && record == nil {
		err = errors.New("a lookup has not found its subject")
	}
	return err
}

// query returns the query that the store makes, for a random subject. Without the index it has no order, or it
// could not stop at the first match.
func (d *subjectDatabase) query(scan bool) bson.D {
	last := bson.E{Key: "sort", Value: bson.M{"_id": 1}}
	if scan {
		last = bson.E{Key: "hint", Value: bson.M{"$natural": 1}}
	}
	return bson.D{{Key: "find", Value: store.Subjects}, {Key: "filter", Value: bson.M{"_id": d.anyID()}}, {Key: "limit", Value: 1}, last}
}

func (d *subjectDatabase) scan(ctx context.Context) error {
	cursor, err := d.Mongo.RunCommandCursor(ctx, d.query(true))
	if err != nil {
		return err
	}
	defer cursor.Close(ctx)
	if !cursor.Next(ctx) {
		return errors.Join(errors.New("a scan has not found its subject"), cursor.Err())
	}
	return nil
}

// expectScan asks MongoDB whether it would read the collection for a query.
func (d *subjectDatabase) expectScan(ctx context.Context, query bson.D, want bool) error {
	answer, err := d.Mongo.RunCommand(ctx, bson.D{{Key: "explain", Value: query}, {Key: "verbosity", Value: "queryPlanner"}}).Raw()
	if err != nil {
		return err
	}
	if plan := answer.Lookup("queryPlanner", "winningPlan").String(); strings.Contains(plan, "COLLSCAN") != want {
		return fmt.Errorf("the query %v has the plan %s", query, plan)
	}
	return nil
}
