package durabilitytest
func takeOrders(string) error {return nil}
