using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using FirstPassage.Cli.Output;

namespace FirstPassage.Cli.Commands;

/// <summary>The usual help, followed by the command's examples.</summary>
internal sealed class HelpWithExample : SynchronousCommandLineAction
{
    private static readonly string[] FirstSteps = ["fpt new well.toml", "fpt run well.toml", "fpt run --help"];

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        new HelpAction().Invoke(parseResult);
        var output = parseResult.InvocationConfiguration.Output;
        output.WriteLine("Examples:");
        foreach (var example in (parseResult.CommandResult.Command as FptCommand)?.Examples ?? FirstSteps)
        {
            output.WriteLine("  " + example);
        }

        return ExitCode.Done;
    }
}
