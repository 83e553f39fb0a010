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
	// Without this, v1 reads only ~/.aws/credentials. AWS_SDK_LOAD_CONFIG=1 does the same.
	shared := session.Must(session.NewSessionWithOptions(session.Options{SharedConfigState: session.SharedConfigEnable}))
	identity, err := sts.New(shared, aws.NewConfig().WithEndpoint(os.Args[1])).GetCallerIdentity(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(*identity.Arn)
}
