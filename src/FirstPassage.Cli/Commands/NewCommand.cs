using FirstPassage.Cli.Output;
using FirstPassage.Engine.Requests;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt new</c>: writes a commented problem file to start from.</summary>
internal static class NewCommand
{
    private const string KindHelp = "One variable, several, or an inflaton potential [default: process]";

    public static Operation Definition(Terminal terminal) =>
        new("new", "Write a commented problem file to start from", (request, _) => Execute(request, terminal))
        {
            Operands = [new("FILE", "The file to create; without it the text is printed", IsOptional: true)],
            Options = [new("kind", "process|dimensions|inflation", KindHelp)],
            Examples = ["well.toml", "quadratic.toml --kind inflation"],
        };

    private static Status Execute(Request request, Terminal terminal)
    {
        var kind = request.Find("kind")?.Choice("process", "dimensions", "inflation") ?? "process";
        using var starter = typeof(NewCommand).Assembly.GetManifestResourceStream(kind + ".toml")!;
        if (request.Operands is not [var path])
        {
            using var reader = new StreamReader(starter);
            terminal.Out.Write(reader.ReadToEnd());
            return Status.Done;
        }

        if (path.Length == 0 || Path.Exists(path))
        {
            var fault = path.Length == 0 ? "is no file name" : "already exists";
            throw new InputException($"{Words.Quote(path)} {fault}. Give another name.");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        using var output = new FileStream(path, FileMode.CreateNew);
        starter.CopyTo(output);
        terminal.Note($"Wrote {path}. Edit it, then give it to fpt run.");
        return Status.Done;
    }
}
