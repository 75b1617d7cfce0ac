using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using FirstPassage.Cli.Commands;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;

namespace FirstPassage.Cli;

/// <summary>Picks the command, and turns whatever goes wrong into one message and an exit code.</summary>
internal static class Program
{
    public static int Main(string[] args) => Run(args, Terminal.OfProcess());

    public static int Run(string[] args, Terminal terminal)
    {
        try
        {
            var code = Parse(args, terminal).Invoke(new() { Output = terminal.Out, Error = terminal.Error, EnableDefaultExceptionHandler = false });
            terminal.Flush();
            return code;
        }
        catch (Exception error)
        {
            return Report(error is AggregateException { InnerException: { } first } ? first : error, terminal);
        }
    }

    public static Command[] Commands(Terminal terminal) =>
    [
        RunCommand.Create(terminal),
        .. SolvingCommands.Create(terminal),
        .. InflationCommands.Create(terminal),
        .. AbundanceCommands.Create(terminal),
        PlotCommand.Create(terminal),
        AnalyzeCommand.Create(terminal),
        MergeCommand.Create(terminal),
        SubmitCommand.Create(terminal),
        CoverageCommand.Create(terminal),
        NewCommand.Create(terminal),
        Bridge.BridgeCommand.Create(),
    ];

    private static ParseResult Parse(string[] args, Terminal terminal)
    {
        var root = new Command("fpt", "First-passage time densities of Langevin processes, far into the tail.")
        {
            new HelpOption { Action = new HelpWithExample() },
            new VersionOption { Action = new VersionAction() },
        };
        foreach (var command in Commands(terminal))
        {
            root.Add(command);
        }

        args = args switch { [] => ["--help"], ["help", .. var topic] => [.. topic, "--help"], _ => args };

        // Bundling would take -h*x for options, and a response file would take @ from a file name.
        var result = root.Parse(SharedOptions.Complete(args), new() { EnablePosixBundling = false, ResponseFileTokenReplacer = null });
        if (result.Action is HelpWithExample or VersionAction)
        {
            return result;
        }

        var chosen = result.CommandResult.Command;
        if (chosen == root)
        {
            var names = root.Subcommands.Where(command => !command.Hidden).Select(command => command.Name).ToArray();
            var hint = Path.Exists(args[0]) ? $" To sample it, write fpt run {args[0]}." : Files.Problems.Section.Suggest(args[0], names);
            throw new InputException($"there is no command {Words.Quote(args[0])}.{hint} The commands are {string.Join(", ", names)}.");
        }

        var help = $"See fpt {chosen.Name} --help.";
        var known = chosen.Options.SelectMany(option => option.Aliases.Prepend(option.Name)).ToArray();
        if (args.TakeWhile(word => word != "--").Select(word => word.Split('=', ':')[0]).FirstOrDefault(word => word is ['-', '-', _, ..] && !known.Contains(word)) is { } unknown)
        {
            throw new InputException($"fpt {chosen.Name} has no option {unknown}.{Files.Problems.Section.Suggest(unknown, known)} {help}");
        }

        if (result.UnmatchedTokens is [var stray, ..])
        {
            throw new InputException(
                $"{Words.Quote(stray)} was not expected. Options start with --, and take at most one word, as in --range 1:5; put quotes around a value with spaces. {help}");
        }

        return result.Errors is [var error, ..] ? throw new InputException($"{Describe(error)} {help}") : result;
    }

    private static string Describe(ParseError error) => error.SymbolResult switch
    {
        ArgumentResult { Tokens.Count: 0, Parent: CommandResult } missing => $"{missing.Argument.Name} is missing.",
        ArgumentResult { Tokens.Count: 0, Parent: OptionResult { Option: var option } } => NeedsValue(option),
        OptionResult { Tokens.Count: 0, Option: var option } => NeedsValue(option),
        _ => error.Message,
    };

    private static string NeedsValue(Option option) => $"{option.Name} needs a value: {option.HelpName}.";

    private static int Report(Exception error, Terminal terminal)
    {
        switch (error)
        {
            case InputException or UnauthorizedAccessException:
                terminal.Fail(error.Message);
                return ExitCode.BadInput;
            case IOException:
                terminal.Fail($"{error.Message.TrimEnd('.')}. Check the files named, and that there is room where the output goes.");
                return ExitCode.BadInput;
            case OperationCanceledException:
                terminal.Fail("interrupted.");
                return ExitCode.Signal + 2;
            case OutOfMemoryException:
                terminal.Fail("there is not enough memory. Ask for fewer bins or threads, or allow the job more.");
                return ExitCode.Fault;
            default:
                terminal.Fail($"this is a fault in fpt, not in your input: {error.Message} ({error.GetType().Name}). Please report it, with the trace that FPT_TRACE=1 prints.");
                if (Environment.GetEnvironmentVariable("FPT_TRACE") == "1")
                {
                    terminal.Error.WriteLine(error);
                }

                return ExitCode.Fault;
        }
    }
}
