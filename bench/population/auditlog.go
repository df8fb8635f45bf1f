package population

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"github.com/trucon/trucon/bench/workload"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// The tenants of an AuditLog to ask for. The quiet one has only the oldest records.
const (
	BusyTenant  = "tenant-0"
	QuietTenant = "quiet"
)

const (
	// auditedEntities is the number of subjects, and that of objects.
	auditedEntities = 50_000
	pageSize        = 100
)

// An AuditLog is a Service that has recorded many decisions.
type AuditLog struct {
	Population
	// Bytes is how much room on the disk the decisions have taken.
	Bytes int64
}

// NewAuditLog records decisions on random subjects and objects of some tenants, in a new folder.
// It opens the store again afterwards, so that nothing of the log is in memory.
func NewAuditLog(ctx context.Context, folder string, tenants, decisions int) (l *AuditLog, err error) {
	l = new(AuditLog)
	if l.Engine, err = xacml.New(xacml.Config{}); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return nil, err
	}
	path := filepath.Join(folder, "store.db")
	sizeAfter := func(work func() error) (int64, error) {
		if err := l.open(ctx, path); err != nil {
			return 0, err
		}
		if err := errors.Join(work(), l.Close()); err != nil {
			return 0, err
		}
		return diskUsage(folder)
	}
	before, err := sizeAfter(func() error { return errors.Join(l.define(ctx, tenants), l.compact()) })
	if err != nil {
		return nil, err
	}
	after, err := sizeAfter(func() error { return l.decide(ctx, tenants, decisions) })
	if err != nil {
		return nil, err
	}
	l.Bytes = after - before
	return l, l.open(ctx, path)
}

// compact leaves the store without free pages, in which audit records would take no new room.
func (l *AuditLog) compact() error {
	var backup bytes.Buffer
	if err := errors.Join(l.Sync(), l.store.Backup(&backup)); err != nil {
		return err
	}
	return l.store.Restore(&backup, func(backup ucon.Store, install func() error) error { return l.Restore(Operator(), backup, install) })
}

// auditedID has a part that looks random, as real ids do. Entity i is in the tenant i modulo their number.
func auditedID(kind ucon.Kind, i int) string {
	hash := crc32.ChecksumIEEE(fmt.Append(nil, kind, i))
	if kind == ucon.Subject {
		return fmt.Sprintf("user-%08x@example.com", hash)
	}
	return fmt.Sprintf("/projects/%d/report-%08x.pdf", i%1000, hash)
}

func (l *AuditLog) define(ctx context.Context, tenants int) error {
	if _, err := l.PutTenant(Operator(), ucon.Tenant{ID: QuietTenant}); err != nil {
		return err
	}
	for i := range 2 * pageSize {
		if _, err := l.PutRole(Operator(), QuietTenant, ucon.Role{ID: fmt.Sprint("role-", i)}); err != nil {
			return err
		}
	}
	err := Parallel(ctx, ManyCallers, tenants, func(i int) error {
		_, err := l.PutTenant(Operator(), ucon.Tenant{ID: fmt.Sprint("tenant-", i)})
		return err
	})
	if err != nil {
		return err
	}
	if _, _, err := l.PutPolicy(Operator(), "", workload.Cleared()); err != nil {
		return err
	}
	return l.importAll(ctx, 2*auditedEntities, func(n int) ucon.Definition {
		kind, i := ucon.Kind(n/auditedEntities), n%auditedEntities
		d := ucon.Definition{Kind: kind, ID: auditedID(kind, i), Tenants: []string{fmt.Sprint("tenant-", i%tenants)}}
		if kind == ucon.Subject {
			d.Attributes = ucon.Attributes{workload.Clearance(): {xacml.Integer(int64(min(i%7, 1)))}}
		}
		return d
	})
}

func (l *AuditLog) decide(ctx context.Context, tenants, decisions int) error {
	var ids [2][auditedEntities]xacml.Value
	for kind := range ids {
		for i := range ids[kind] {
			ids[kind][i] = xacml.String(auditedID(ucon.Kind(kind), i))
		}
	}
	actions := []string{"read", "read", "read", "write", "delete"}
	return Parallel(ctx, runtime.NumCPU(), decisions, func(n int) error {
		random := rand.New(rand.NewPCG(1, uint64(n)))
		subject := random.IntN(auditedEntities)
		object := subject%tenants + tenants*random.IntN(auditedEntities/tenants)
		request := new(xacml.Request).Add(xacml.Action, xacml.ActionID, xacml.String(actions[random.IntN(len(actions))])).
			Add(xacml.AccessSubject, xacml.SubjectID, ids[ucon.Subject][subject]).Add(xacml.Resource, xacml.ResourceID, ids[ucon.Object][object])
		response, err := l.Decide(ctx, PEP(), request)
		if err == nil && response.Results[0].Decision != xacml.Permit && response.Results[0].Decision != xacml.NotApplicable {
			return fmt.Errorf("a decision is %v", response.Results[0].Decision)
		}
		return err
	})
}

// diskUsage counts blocks, since the store's file has holes.
func diskUsage(folder string) (size int64, err error) {
	err = filepath.Walk(folder, func(_ string, info fs.FileInfo, err error) error {
		if err == nil {
			size += 512 * info.Sys().(*syscall.Stat_t).Blocks
		}
		return err
	})
	return size, err
}

// NewestPage times how long a tenant's admin waits for its 100 newest records.
func (l *AuditLog) NewestPage(tenant string) (time.Duration, error) {
	begin := time.Now()
	page, err := l.Audit(ucon.Caller{Kind: ucon.AsAdmin, Tenant: tenant}, ucon.AuditQuery{NewestFirst: true}, ucon.Paging{Limit: pageSize})
	if err == nil && len(page.Items) != pageSize {
		err = fmt.Errorf("the newest page of %s has %d records", tenant, len(page.Items))
	}
	return time.Since(begin), err
}
