package room

import "golang.org/x/sys/windows"

func measure(folder string) (Space, error) {
	name, err := windows.UTF16PtrFromString(folder + `\`) // which the name of a share must end in
	if err != nil {
		return Space{}, err
	}
	var free, size uint64
	if err := windows.GetDiskFreeSpaceEx(name, &free, &size, nil); err != nil {
		return Space{}, err
	}
	return Space{Size: int64(size), Free: int64(free)}, nil
}
