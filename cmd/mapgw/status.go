package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
)

func statusCommand() *cobra.Command {
	var api apiFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status [NODE...]",
		Short: "Show a running gateway's links, routes, trunks and counters",
		Long:  "The exit status is 1 if the gateway is not ready.",
		RunE: func(cmd *cobra.Command, names []string) error {
			client, err := api.client()
			if err != nil {
				return err
			}
			status, err := client.Status(cmd.Context())
			if err != nil {
				return err
			}
			for _, name := range names {
				if !slices.ContainsFunc(status.Nodes, func(n gateway.NodeStatus) bool { return n.Name == name }) {
					return usagef("no node is named %q", name)
				}
			}
			status.Nodes = slices.DeleteFunc(status.Nodes, func(n gateway.NodeStatus) bool { return len(names) > 0 && !slices.Contains(names, n.Name) })
			if asJSON {
				err = json.NewEncoder(cmd.OutOrStdout()).Encode(status)
			}
			for i := 0; !asJSON && err == nil && i < len(status.Nodes); i++ {
				err = printNode(cmd.OutOrStdout(), &status.Nodes[i])
			}
			if err == nil && !status.Ready {
				return errors.New("the gateway is not ready")
			}
			return err
		},
	}
	api.add(cmd.Flags())
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func either(yes bool, a, b string) string {
	if yes {
		return a
	}
	return b
}

// printRow writes cells that may have come from the wire or from a record.
func printRow(w io.Writer, cells ...string) {
	for i, cell := range cells {
		cells[i] = dissect.Printable(cell)
	}
	fmt.Fprintln(w, strings.Join(cells, "\t"))
}

func printNode(out io.Writer, n *gateway.NodeStatus) error {
	printRow(out, fmt.Sprintf("%s (%s), point code %d: %s", n.Name, strings.Join(n.Roles, ", "), n.PointCode, either(n.Ready, "ready", "NOT READY")))
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, l := range n.Links {
		printRow(w, "  link", l.Name, l.State, cmp.Or(l.Problem, fmt.Sprintf("%d sent, %d received", l.Sent, l.Received)))
	}
	for _, r := range n.Routes {
		detail := "over " + cmp.Or(strings.Join(r.Links, ", "), "no link")
		if r.Available && r.Unavailable != nil {
			detail += "; not to " + strings.Join(r.Unavailable, ", ")
		}
		printRow(w, "  route", r.To, either(r.Available, "available", "UNAVAILABLE"), detail)
	}
	for _, t := range n.Trunks {
		var counts []string
		for _, state := range slices.Sorted(maps.Keys(t.Circuits)) {
			if t.Circuits[state] > 0 {
				counts = append(counts, fmt.Sprint(t.Circuits[state], " ", state))
			}
		}
		printRow(w, "  trunk", t.Name, either(t.InService, "in service", "OUT OF SERVICE"),
			fmt.Sprintf("%s; %d calls in, %d out", strings.Join(counts, ", "), t.CallsIn, t.CallsOut))
	}
	for _, layer := range slices.Sorted(maps.Keys(n.Messages)) {
		printRow(w, "  layer", layer, "", fmt.Sprintf("%d sent, %d received", n.Messages[layer].Sent, n.Messages[layer].Received))
	}
	for _, layer := range slices.Sorted(maps.Keys(n.Faults)) {
		for _, reason := range slices.Sorted(maps.Keys(n.Faults[layer])) {
			printRow(w, "  fault", layer, reason, fmt.Sprint(n.Faults[layer][reason]))
		}
	}
	fmt.Fprintf(w, "  %d calls, %d dialogues", n.Calls, n.Dialogues)
	if n.RoamingNumbers > 0 {
		fmt.Fprintf(w, ", %d visitors, %d of %d roaming numbers lent", n.Visitors, n.RoamingNumbersLent, n.RoamingNumbers)
	}
	if queue := n.ShortMessages; queue != nil {
		fmt.Fprintf(w, ", %d of %d short messages queued", queue.Queued, queue.Limit)
	}
	fmt.Fprint(w, "\n\n")
	return w.Flush()
}

func circuitCommand() *cobra.Command {
	var api apiFlags
	cmd := &cobra.Command{
		Use:     "circuit",
		Short:   "Block, unblock or reset circuits of a running gateway",
		Example: "  mapgw circuit block gmsc msc 1-15\n  mapgw circuit reset gmsc msc",
	}
	api.add(cmd.PersistentFlags())
	for action, short := range map[string]string{
		"block":   "Take circuits out of service; their calls stay up",
		"unblock": "Put circuits back in service",
		"reset":   "Make circuits idle at both ends, and end their calls",
	} {
		cmd.AddCommand(&cobra.Command{
			Use: action + " NODE TRUNK [CICS...]", Short: short, Long: short + ". Without CICS it is the whole trunk.", Args: cobra.MinimumNArgs(2),
			RunE: func(cmd *cobra.Command, args []string) error {
				for _, cics := range args[2:] {
					if _, err := isup.ParseCICRange(cics); err != nil {
						return usageError{err}
					}
				}
				client, err := api.client()
				if err != nil {
					return err
				}
				return client.Circuits(cmd.Context(), action, args[0], args[1], args[2:])
			},
		})
	}
	return needingVerb(cmd)
}
