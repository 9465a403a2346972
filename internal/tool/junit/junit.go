// Package junit writes test results in the XML that CI servers read.
package junit

import (
	"encoding/xml"
	"fmt"
	"io"
	"time"
)

// Case is one test. It has passed if it has neither Failure nor Skipped.
type Case struct {
	Name    string  `xml:"name,attr"`
	Class   string  `xml:"classname,attr"`
	Time    string  `xml:"time,attr,omitempty"`
	Failure *Remark `xml:"failure"`
	Skipped *Remark `xml:"skipped"`
}

// Remark is a line, and the details.
type Remark struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// Seconds returns a time as the format has it.
func Seconds(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }

// Write writes the cases as one test suite.
func Write(out io.Writer, name string, took time.Duration, cases []Case) error {
	suite := struct {
		XMLName  xml.Name `xml:"testsuite"`
		Name     string   `xml:"name,attr"`
		Tests    int      `xml:"tests,attr"`
		Failures int      `xml:"failures,attr"`
		Skipped  int      `xml:"skipped,attr"`
		Time     string   `xml:"time,attr"`
		Cases    []Case   `xml:"testcase"`
	}{Name: name, Tests: len(cases), Time: Seconds(took), Cases: cases}
	for _, c := range cases {
		if c.Failure != nil {
			suite.Failures++
		} else if c.Skipped != nil {
			suite.Skipped++
		}
	}
	text, err := xml.MarshalIndent(suite, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(out, "%s%s\n", xml.Header, text)
	}
	return err
}
