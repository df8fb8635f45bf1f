package names

import (
	"cmp"
	"path"
	"strings"
)

// Type returns e's media type, which for a file goes by its extension.
func (e *Entry) Type() string {
	if e.IsDir {
		return "inode/directory"
	}
	return cmp.Or(types[strings.ToLower(path.Ext(string(e.Path)))], "application/octet-stream")
}

// types is used in place of package mime's table, which differs between machines
// while decisions must not. Scripts and style sheets are left out, so that no page
// can include a stored one.
var types = map[string]string{
	".csv":  "text/csv",
	".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
	".gif":  "image/gif",
	".gz":   "application/gzip",
	".htm":  "text/html",
	".html": "text/html",
	".jpeg": "image/jpeg",
	".jpg":  "image/jpeg",
	".json": "application/json",
	".md":   "text/markdown",
	".mp3":  "audio/mpeg",
	".mp4":  "video/mp4",
	".pdf":  "application/pdf",
	".png":  "image/png",
	".pptx": "application/vnd.openxmlformats-officedocument.presentationml.presentation",
	".svg":  "image/svg+xml",
	".tar":  "application/x-tar",
	".txt":  "text/plain",
	".webp": "image/webp",
	".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
	".xml":  "application/xml",
	".zip":  "application/zip",
}
