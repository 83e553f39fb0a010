// Asks the STS at the first argument who it is, with the default credential chain of the Go SDK v2.
// With a second argument, --repeat, it asks again for each line on stdin.
package main

import (
	"bufio"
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
	// This file is also built with Debian's SDK 1.17, which has no BaseEndpoint.
	client := sts.NewFromConfig(shared, sts.WithEndpointResolver(sts.EndpointResolverFromURL(os.Args[1])))
	printIdentity(client)
	for lines := bufio.NewScanner(os.Stdin); len(os.Args) > 2 && lines.Scan(); {
		printIdentity(client)
	}
}

func printIdentity(client *sts.Client) {
	identity, err := client.GetCallerIdentity(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(*identity.Arn)
}
