using System.CommandLine;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt new</c>: writes a commented problem file to start from.</summary>
internal static class NewCommand
{
    public static Command Create(Terminal terminal)
    {
        var file = new Argument<string?>("FILE") { Description = "The file to create; without it the text is printed", Arity = ArgumentArity.ZeroOrOne };
        var command = new FptCommand("new", "Write a commented problem file to start from", "fpt new well.toml", "fpt new quadratic.toml --kind inflation")
        {
            file,
            SharedOptions.Value("--kind", "process|dimensions|inflation", "One variable, several, or an inflaton potential [default: process]"),
        };
        command.SetAction(line => Run(line.GetValue(file), line.Find("--kind")?.Choice("process", "dimensions", "inflation") ?? "process", terminal));
        return command;
    }

    private static int Run(string? path, string kind, Terminal terminal)
    {
        using var starter = typeof(NewCommand).Assembly.GetManifestResourceStream(kind + ".toml")!;
        if (path is null)
        {
            using var reader = new StreamReader(starter);
            terminal.Out.Write(reader.ReadToEnd());
            return ExitCode.Done;
        }

        if (path.Length == 0 || Path.Exists(path))
        {
            throw new InputException($"{Words.Quote(path)} {(path.Length == 0 ? "is no file name" : "already exists")}. Give another name.");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        using var output = new FileStream(path, FileMode.CreateNew);
        starter.CopyTo(output);
        terminal.Note($"Wrote {path}. Edit it, then give it to fpt run.");
        return ExitCode.Done;
    }
}
