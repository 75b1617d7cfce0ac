using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using FirstPassage.Cli.Commands;

namespace FirstPassage.Cli.Output;

/// <summary>The usual help, followed by the command's examples.</summary>
internal sealed class HelpWithExample : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        new HelpAction().Invoke(parseResult);
        var output = parseResult.InvocationConfiguration.Output;
        output.WriteLine("Examples:");
        foreach (var example in (parseResult.CommandResult.Command as FptCommand)?.Examples ?? ["fpt new well.toml", "fpt run well.toml", "fpt run --help"])
        {
            output.WriteLine("  " + example);
        }

        return ExitCode.Done;
    }
}
