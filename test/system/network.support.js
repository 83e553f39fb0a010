export const AWS_HOSTS = ["sts.us-east-1.amazonaws.com", "signin.aws.amazon.com"];
