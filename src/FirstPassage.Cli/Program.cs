using System.CommandLine;
using FirstPassage.Cli.Commands;
using FirstPassage.Cli.Output;
using FirstPassage.Cli.Python;
using FirstPassage.Engine;
using FirstPassage.Engine.Requests;

namespace FirstPassage.Cli;

/// <summary>Picks the command, and turns whatever goes wrong into one message and an exit code.</summary>
internal static class Program
{
    public static int Main(string[] args) => Run(args, Terminal.OfProcess());

    public static int Run(string[] args, Terminal terminal)
    {
        int? code = null;
        var response = Response.Of(() =>
        {
            var configuration = new InvocationConfiguration
            {
                Output = terminal.Out,
                Error = terminal.Error,
                EnableDefaultExceptionHandler = false,
            };
            var ended = CommandLineParser.Parse(args, Commands(terminal)).Invoke(configuration);
            terminal.Flush();
            code = ended;
            return Status.Done;
        });
        return code ?? ExitCode.Report(response, terminal);
    }

    /// <summary>The engine's operations, and those that only make sense in a shell.</summary>
    public static Command[] Commands(Terminal terminal)
    {
        Operation[] operations =
            [.. EngineSession.Operations, SubmitCommand.Definition(terminal), NewCommand.Definition(terminal)];
        return [.. operations.Select(operation => new FptCommand(operation, terminal)), PythonServer.Command()];
    }
}
