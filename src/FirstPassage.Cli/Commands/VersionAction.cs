using System.CommandLine;
using System.CommandLine.Invocation;
using FirstPassage.Cli.Output;
using FirstPassage.Files;

namespace FirstPassage.Cli.Commands;

/// <summary>Prints the version that results record.</summary>
internal sealed class VersionAction : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        parseResult.InvocationConfiguration.Output.WriteLine(Product.Version);
        return ExitCode.Done;
    }
}
