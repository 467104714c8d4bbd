package diagnose

func Codes() []string {
	codes := []string{"diverged"}
	for _, c := range checks {
		codes = append(codes, c.code)
	}
	return codes
}
