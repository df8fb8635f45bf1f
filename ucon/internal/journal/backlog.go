package journal

// Backlog returns how many bytes have been appended, and may not be in the store yet.
func (j *Journal) Backlog() int {
	j.mu.RLock()
	defer j.mu.RUnlock()
	if j.committing == nil {
		return j.open.size
	}
	return j.open.size + j.committing.size
}
