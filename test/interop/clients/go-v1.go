// Asks the STS at the first argument who it is, with the default credential chain of the Go SDK v1.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/aws/aws-sdk-go/aws"
	"github.com/aws/aws-sdk-go/aws/session"
	"github.com/aws/aws-sdk-go/service/sts"
)

func main() {
	shared := session.Must(session.NewSession())
	identity, err := sts.New(shared, aws.NewConfig().WithEndpoint(os.Args[1])).GetCallerIdentity(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(*identity.Arn)
}
