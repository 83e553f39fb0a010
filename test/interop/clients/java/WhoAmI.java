import java.net.URI;
import java.util.Scanner;
import software.amazon.awssdk.services.sts.StsClient;

/**
 * Asks the STS at the first argument who it is, with the default credential chain of the Java SDK v2.
 * With a second argument, --repeat, it asks again for each line on stdin.
 */
public class WhoAmI {
    public static void main(String[] args) {
        try (StsClient client = StsClient.builder().endpointOverride(URI.create(args[0])).build()) {
            System.out.println(client.getCallerIdentity().arn());
            Scanner lines = new Scanner(System.in);
            while (args.length > 1 && lines.hasNextLine()) {
                lines.nextLine();
                System.out.println(client.getCallerIdentity().arn());
            }
        }
    }
}
