package transport_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mapgw/mapgw/m3ua/transport"
)

// With sctp:// in place of tcp://, nothing else changes.
func Example() {
	ctx := context.Background()
	listener, err := transport.Listen(ctx, "tcp://127.0.0.1:0", nil)
	if err != nil {
		log.Panic(err)
	}
	defer listener.Close()
	client, err := transport.Dial(ctx, listener.URL(), nil)
	if err != nil {
		log.Panic(err)
	}
	defer client.Close()
	server, err := listener.Accept()
	if err != nil {
		log.Panic(err)
	}
	defer server.Close()

	aspUp := []byte{1, 0, 3, 1, 0, 0, 0, 8}
	if err := client.Write(aspUp, 0); err != nil {
		log.Panic(err)
	}
	fmt.Println(server.Read())
	// Output: [1 0 3 1 0 0 0 8] 0 <nil>
}
