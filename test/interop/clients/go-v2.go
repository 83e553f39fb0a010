// Asks the STS at the first argument who it is, with the default credential chain of the Go SDK v2.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/sts"
)

func main() {
	shared, err := config.LoadDefaultConfig(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	client := sts.NewFromConfig(shared, sts.WithEndpointResolver(sts.EndpointResolverFromURL(os.Args[1])))
	identity, err := client.GetCallerIdentity(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(*identity.Arn)
}
