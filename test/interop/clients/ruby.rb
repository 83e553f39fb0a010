# Asks the STS at the first argument who it is, with the default credential chain of the Ruby SDK.
require "aws-sdk-core"

puts Aws::STS::Client.new(endpoint: ARGV.fetch(0)).get_caller_identity.arn
