package subscriber

import (
	"context"
	"errors"
)

func openSQLite(context.Context, string) (Store, error)   { return nil, errors.ErrUnsupported }
func openPostgres(context.Context, string) (Store, error) { return nil, errors.ErrUnsupported }
