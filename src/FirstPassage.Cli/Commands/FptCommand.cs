using System.CommandLine;
using FirstPassage.Cli.Output;
using FirstPassage.Engine;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Problems;

namespace FirstPassage.Cli.Commands;

/// <summary>An operation as a command: its arguments become a request, and its response an exit code.</summary>
internal sealed class FptCommand : Command
{
    private readonly Operation operation;

    public FptCommand(Operation operation, Terminal terminal)
        : base(operation.Name, operation.Summary)
    {
        this.operation = operation;
        foreach (var operand in operation.Operands)
        {
            Add(ToArgument(operand));
        }

        foreach (var option in operation.Options)
        {
            Add(ToOption(option));
        }

        SetAction(line => Execute(ToRequest(line), terminal));
    }

    /// <summary>Whole command lines, for the end of the help.</summary>
    public IReadOnlyList<string> Examples =>
        [.. operation.Examples.Select(arguments => $"fpt {Name} {arguments}".TrimEnd())];

    private static Argument ToArgument(OperandSpec operand)
    {
        var (optional, repeated) = (operand.IsOptional, operand.IsRepeated);
        Argument argument = repeated ? new Argument<string[]>(operand.Name) : new Argument<string>(operand.Name);
        argument.Description = operand.Help;
        argument.Arity = new(optional ? 0 : 1, repeated ? ArgumentArity.OneOrMore.MaximumNumberOfValues : 1);
        return argument;
    }

    // Values stay text, for Setting to read: the parser's own numbers follow the locale, and refuse 2e5 as a count.
    private static Option ToOption(OptionSpec option) => option.Placeholder is null
        ? new Option<bool>("--" + option.Key) { Description = option.Help, Arity = ArgumentArity.Zero }
        : new Option<string[]>("--" + option.Key) { Description = option.Help, HelpName = option.Placeholder };

    private static IEnumerable<Setting> Settings(ParseResult line, Option option) =>
        line.GetResult(option) is not { Implicit: false } given ? []
        : given.Tokens.Count == 0 ? [new Setting(option.Name, default, "true")]
        : given.Tokens.Select(token => new Setting(option.Name, default, token.Value));

    private Request ToRequest(ParseResult line)
    {
        var operands = Arguments.SelectMany(argument => line.GetResult(argument)?.Tokens ?? []);
        var settings = Options.SelectMany(option => Settings(line, option));
        return new([.. operands.Select(token => token.Value)], [.. settings])
        {
            Spell = key => "--" + key,
            SpellOperation = name => "fpt " + name,
        };
    }

    private int Execute(Request request, Terminal terminal)
    {
        // Work that has nothing to save is simply ended by a signal.
        using var signals = operation.SavesWhenStopped ? new Signals() : null;
        var remedies = new Remedies(operation);
        var client = new TerminalClient(terminal, request, remedies, signals?.Token ?? default);
        var response = EngineSession.Execute(operation, request, client);
        var code = ExitCode.Report(remedies.Add(response), terminal);
        return response.Status == Status.Interrupted && signals is { Token.IsCancellationRequested: true }
            ? signals.Code
            : code;
    }
}
