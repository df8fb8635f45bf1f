package webdav_test

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// faults let a test act before and after each step of a change.
type faults struct {
	mu sync.Mutex
	// hook is called with points such as "before rename". Its error is the step's.
	hook func(point string) error
}

func (f *faults) set(hook func(point string) error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.hook = hook
}

func (f *faults) at(point string) error {
	f.mu.Lock()
	hook := f.hook
	f.mu.Unlock()
	if hook == nil {
		return nil
	}
	return hook(point)
}

func (f *faults) around(name string, step func() error) error {
	if err := f.at("before " + name); err != nil {
		return err
	}
	return errors.Join(step(), f.at("after "+name))
}

type faultyPDP struct {
	filepdp.PDP
	*faults
}

func (p faultyPDP) Lock(ctx context.Context, table filepdp.Table, claims ...pathlock.Claim) (filepdp.Hold, error) {
	if err := p.at("before lock"); err != nil {
		return nil, err
	}
	hold, err := p.PDP.Lock(ctx, table, claims...)
	return faultyHold{hold, p.faults}, err
}

// RenewSession hangs, if the hook fails it.
func (p faultyPDP) RenewSession(ctx context.Context, c ucon.Caller, id string) error {
	if err := p.at("before renew"); err != nil {
		<-ctx.Done()
		return err
	}
	return p.PDP.RenewSession(ctx, c, id)
}

func (p faultyPDP) EndSession(ctx context.Context, c ucon.Caller, id string, bytes int64) error {
	if err := p.at("before end"); err != nil {
		return err
	}
	return p.PDP.EndSession(ctx, c, id, bytes)
}

func (p faultyPDP) MeterSession(ctx context.Context, c ucon.Caller, id string, bytes int64) (bool, error) {
	if err := p.at("before meter"); err != nil {
		return false, err
	}
	return p.PDP.MeterSession(ctx, c, id, bytes)
}

type faultyHold struct {
	filepdp.Hold
	*faults
}

func (h faultyHold) StartFileSession(c ucon.Caller, id string, a ucon.FileAccess, lease time.Duration) (started string, err error) {
	err = h.around("start", func() (err error) {
		started, err = h.Hold.StartFileSession(c, id, a, lease)
		return err
	})
	return started, err
}

func (h faultyHold) BeginFileChange(c ucon.Caller, change ucon.FileChange, uses []ucon.FileAccess) (id string, err error) {
	err = h.around("begin", func() (err error) {
		id, err = h.Hold.BeginFileChange(c, change, uses)
		return err
	})
	return id, err
}

func (h faultyHold) FinishFileChange(id string, taken []bool) error {
	return h.around("finish", func() error { return h.Hold.FinishFileChange(id, taken) })
}

type faultyStore struct {
	storage.Store
	*faults
}

func (s faultyStore) Stat(ctx context.Context, path string) (storage.Info, error) {
	if err := s.at("before stat"); err != nil {
		return storage.Info{}, err
	}
	return s.Store.Stat(ctx, path)
}

func (s faultyStore) Rename(ctx context.Context, from, to string, replace bool) error {
	return s.around("rename", func() error { return s.Store.Rename(ctx, from, to, replace) })
}

func (s faultyStore) Remove(ctx context.Context, path string) error {
	return s.around("remove", func() error { return s.Store.Remove(ctx, path) })
}

func (s faultyStore) Open(ctx context.Context, path string) (storage.File, error) {
	if err := s.at("before open"); err != nil {
		return nil, err
	}
	file, err := s.Store.Open(ctx, path)
	return faultyFile{file, s.faults}, err
}

func (s faultyStore) Stage(ctx context.Context) (storage.Staged, error) {
	staged, err := s.Store.Stage(ctx)
	return faultyStaged{staged, s.faults}, err
}

type faultyFile struct {
	storage.File
	*faults
}

func (f faultyFile) Read(p []byte) (int, error) {
	if err := f.at("before read"); err != nil {
		return 0, err
	}
	return f.File.Read(p)
}

type faultyStaged struct {
	storage.Staged
	*faults
}

func (s faultyStaged) Write(p []byte) (int, error) {
	n, err := s.Staged.Write(p)
	return n, errors.Join(err, s.at("after write"))
}

func (s faultyStaged) Publish(ctx context.Context, path string, replace bool) error {
	return s.around("rename", func() error { return s.Staged.Publish(ctx, path, replace) })
}

// reach returns a channel that is closed when a point is first reached.
func (f *faults) reach(point string) <-chan struct{} {
	reached := make(chan struct{})
	once := sync.OnceFunc(func() { close(reached) })
	f.set(func(at string) error {
		if at == point {
			once()
		}
		return nil
	})
	return reached
}
