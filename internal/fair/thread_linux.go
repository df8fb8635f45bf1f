package fair

import "syscall"

// YieldThread lets another thread have this processor, if one is waiting for it. Linux often
// wakes a thread on a busy processor, and leaves it there until its next timer tick, which is
// milliseconds away. So long work calls this every fraction of a millisecond.
func YieldThread() {
	_, _, _ = syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0) // which cannot fail
}
