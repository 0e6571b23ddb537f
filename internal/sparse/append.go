package sparse

// AppendRow adds a row whose columns increase.
func (m *Matrix) AppendRow(index []int32, value []float64) {
	m.Index, m.Value = append(m.Index, index...), append(m.Value, value...)
	m.Rows, m.Start = m.Rows+1, append(m.Start, int32(len(m.Index)))
}
