package gsmmap

// convert carries a value over to another type through its encoding.
func convert(from, to Value) (Value, error) {
	if from == nil || to == nil {
		return nil, nil
	}
	b, err := from.AppendBER(nil)
	if err == nil {
		err = to.UnmarshalBER(b)
	}
	return to, err
}

func (c Context) isOld() bool { return c.syntax() != &currentSyntax }

func (c Context) argumentToSend(op Opcode, arg Value) (_ Opcode, _ Value, err error) {
	if c.isOld() {
		arg, err = convert(arg, c.NewArgument(op))
	}
	return op, arg, err
}

func (c Context) argumentReceived(op Opcode, arg Value) (_ Opcode, _ Value, err error) {
	if c.isOld() {
		arg, err = convert(arg, Context(0).NewArgument(op))
	}
	return op, arg, err
}

func (c Context) resultToSend(op Opcode, res Value) (Value, error) {
	if c.isOld() {
		return convert(res, c.NewResult(op))
	}
	return res, nil
}

func (c Context) resultReceived(op Opcode, res Value) (Value, error) {
	if c.isOld() {
		return convert(res, Context(0).NewResult(op))
	}
	return res, nil
}

func (c Context) errorToSend(_ Opcode, e *Error) *Error {
	if c.isOld() {
		return &Error{Code: e.Code}
	}
	return e
}

func (c Context) errorReceived(op Opcode, e *Error) *Error { return c.errorToSend(op, e) }
