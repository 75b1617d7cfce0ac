using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using FirstPassage.Files.Problems;

namespace FirstPassage.Cli.Commands;

/// <summary>Finds the command that the arguments name, and refuses what it cannot take in words of our own.</summary>
internal static class CommandLineParser
{
    public static ParseResult Parse(string[] args, IEnumerable<Command> commands)
    {
        var root = new Command("fpt", "First-passage time densities of Langevin processes, far into the tail.")
        {
            new HelpOption { Action = new HelpWithExample() },
            new VersionOption { Action = new VersionAction() },
        };
        foreach (var command in commands)
        {
            root.Add(command);
        }

        args = args switch { [] => ["--help"], ["help", .. var topic] => [.. topic, "--help"], _ => args };

        // Bundling would take -h*x for options, and a response file would take @ from a file name.
        var plain = new ParserConfiguration { EnablePosixBundling = false, ResponseFileTokenReplacer = null };
        var result = root.Parse(Complete(args), plain);
        if (result.Action is HelpWithExample or VersionAction)
        {
            return result;
        }

        var chosen = result.CommandResult.Command;
        if (chosen == root)
        {
            throw NoSuchCommand(args[0], root);
        }

        return Complaint(result, args) is { } complaint
            ? throw new InputException($"{complaint} See fpt {chosen.Name} --help.")
            : result;
    }

    /// <summary>Gives a bare <c>--save-samples</c> a format, so that it does not take the next word for one.</summary>
    private static string[] Complete(string[] args)
    {
        bool IsFormat(int i) => args.ElementAtOrDefault(i)?.ToUpperInvariant() is "PARQUET" or "CSV";
        return [.. args.Select((word, i) => word == "--save-samples" && !IsFormat(i + 1) ? word + "=parquet" : word)];
    }

    private static InputException NoSuchCommand(string word, Command root)
    {
        var names = root.Subcommands.Where(command => !command.Hidden).Select(command => command.Name).ToArray();
        var hint = Path.Exists(word) ? $" To sample it, write fpt run {word}." : Section.Suggest(word, names);
        return new($"there is no command {Words.Quote(word)}.{hint} The commands are {string.Join(", ", names)}.");
    }

    private static string? Complaint(ParseResult result, string[] args)
    {
        var command = result.CommandResult.Command;
        var known = command.Options.SelectMany(option => option.Aliases.Prepend(option.Name)).ToArray();
        var names = args.TakeWhile(word => word != "--").Select(word => word.Split('=', ':')[0]);
        if (names.FirstOrDefault(word => word is ['-', '-', _, ..] && !known.Contains(word)) is { } unknown)
        {
            return $"fpt {command.Name} has no option {unknown}.{Section.Suggest(unknown, known)}";
        }

        if (result.UnmatchedTokens is [var stray, ..])
        {
            return $"{Words.Quote(stray)} was not expected. Options start with --, and take at most one word, "
                + "as in --range 1:5; put quotes around a value with spaces.";
        }

        return result.Errors is [var error, ..] ? Describe(error) : null;
    }

    private static string Describe(ParseError error) => error.SymbolResult switch
    {
        ArgumentResult { Tokens.Count: 0, Parent: CommandResult } missing => $"{missing.Argument.Name} is missing.",
        ArgumentResult { Tokens.Count: 0, Parent: OptionResult { Option: var option } } => NeedsValue(option),
        OptionResult { Tokens.Count: 0, Option: var option } => NeedsValue(option),
        _ => error.Message,
    };

    private static string NeedsValue(Option option) => $"{option.Name} needs a value: {option.HelpName}.";
}
