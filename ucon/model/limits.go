package model

// A Limit names something of which a tenant may use only so much.
type Limit string

// The limits that the operator can set for a tenant.
const (
	// LimitSessions counts live sessions.
	LimitSessions Limit = "sessions"
	// LimitEndedSessions counts the ended sessions that are kept. Past it the oldest are deleted.
	LimitEndedSessions Limit = "endedSessions"
	// LimitStreams counts open event streams, and LimitStreamsPerSubject those on the sessions of one subject.
	LimitStreams           Limit = "streams"
	LimitStreamsPerSubject Limit = "streamsPerSubject"
	// LimitEntities counts subjects and objects, those of files included.
	LimitEntities Limit = "entities"
	// LimitEntityBytes counts the bytes of their ids, attributes, roles and duties.
	LimitEntityBytes Limit = "entityBytes"
	// LimitTokens counts the tokens that are stored.
	LimitTokens Limit = "tokens"
	// LimitPolicyBytes counts the bytes of policies, old revisions included, and each document once.
	LimitPolicyBytes Limit = "policyBytes"
	// LimitFileBytes counts the sizes of files, and of the uploads that are under way.
	LimitFileBytes Limit = "fileBytes"
	// LimitFileChanges counts the changes of files that have been begun and not finished.
	LimitFileChanges Limit = "fileChanges"
	// LimitRequests counts the decisions and other requests of one second.
	LimitRequests Limit = "requestsPerSecond"
	// LimitWork counts the milliseconds of processor time of one second.
	LimitWork Limit = "workPerSecond"
)

// The limits of the server itself, which all tenants share. They cannot be set.
const (
	// LimitDisk is the room on its disk.
	LimitDisk Limit = "disk"
	// LimitOpenFiles is its file descriptors, which transfers and event streams hold.
	LimitOpenFiles Limit = "openFiles"
)

// LimitCostlyCalls counts a tenant's calls that need much processor time, and are under way or
// wait for it. It cannot be set.
const LimitCostlyCalls Limit = "costlyCalls"

// LimitBodyBytes counts the bytes of the large requests that a server has in memory. It cannot be set.
const LimitBodyBytes Limit = "bodyBytes"

// Limits has the most that a tenant may use of each thing: 0 or more, or [NoLimit].
type Limits map[Limit]int64

// NoLimit is the value in [Limits] that allows any amount.
const NoLimit = -1

// Usage has how much a tenant uses of what each [Limit] counts.
type Usage map[Limit]int64
