using System.CommandLine;
using System.Text.Json;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;
using FirstPassage.Files;
using FirstPassage.Files.Results;
using FirstPassage.Files.Text;
using FirstPassage.Plots;

namespace FirstPassage.Cli.Inflation;

/// <summary>The folder that <c>fpt spectrum</c> or <c>fpt pbh</c> writes: NAME.json, NAME.csv and NAME.png, so that both can share one with a run.</summary>
internal sealed class ReportFolder
{
    private readonly List<string> written = [];
    private readonly string path, name;
    private readonly bool plot;

    private ReportFolder(string path, string name, bool plot) => (this.path, this.name, this.plot) = (path, name, plot);

    public static Option[] Options(string absent) =>
    [
        SharedOptions.Value("--out", "DIR", $"The folder for the table and the plot [default: {absent}]"),
        SharedOptions.Flag("--overwrite", "Replace an earlier result in that folder"),
        SharedOptions.Flag("--no-plot", "Draw no plot"),
        SharedOptions.Json(),
    ];

    /// <summary>Makes sure, before any computing, that the folder can be written. Null if the command writes none.</summary>
    public static ReportFolder? Prepare(ParseResult line, string input, string name, bool byDefault)
    {
        var usual = $"{Path.GetFileNameWithoutExtension(Path.TrimEndingDirectorySeparator(input))}-{name}";
        var path = line.Find("--out")?.Text ?? (!byDefault || line.Has("--json") ? null
            : Enumerable.Range(1, int.MaxValue).Select(number => number == 1 ? usual : $"{usual}-{number}").First(folder => !Path.Exists(folder)));
        if (path is null)
        {
            return null;
        }

        if (!line.Has("--overwrite") && ((string[])[".json", ".csv", ".png"]).Any(ending => File.Exists(Path.Combine(path, name + ending))))
        {
            throw new InputException($"{path} already holds a result of fpt {name}. Give another folder with --out, or add --overwrite to replace it.");
        }

        // Removed again until there is something to put in it, so that bad input leaves no empty folder.
        var existed = Directory.Exists(path);
        ResultFolder.Prepare(path, overwrite: true);
        if (!existed)
        {
            Directory.Delete(path);
        }

        return new(path, name, !line.Has("--no-plot"));
    }

    /// <summary>Writes the result with the problem that gave it.</summary>
    public void WriteJson(Action<Utf8JsonWriter> members, ProblemFile file) => Write(name + ".json", stream => Json.WriteDocument(stream, json =>
    {
        json.WriteString("version", Product.Version);
        members(json);
        json.WritePropertyName("problem");
        json.WriteRawValue(file.Source.ToJson());
    }));

    public void WriteCsv(string table, IEnumerable<string> header, IEnumerable<IEnumerable<string>> rows) => Write(table + ".csv", stream =>
    {
        using var writer = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
        foreach (var row in rows.Prepend(header))
        {
            writer.WriteLine(string.Join(',', row));
        }
    });

    /// <summary>Draws the figure if there is one, and says what was written. Call it last, so that no number is lost if drawing fails.</summary>
    public void Finish(Terminal terminal, Func<Figure>? draw)
    {
        var figure = Path.Combine(path, name + ".png");
        File.Delete(figure);
        if (plot && draw is not null)
        {
            draw().Save(figure);
            written.Add(name + ".png");
        }

        terminal.Note($"Wrote {string.Join(", ", written)} in {path}");
    }

    private void Write(string file, Action<Stream> write)
    {
        Directory.CreateDirectory(path);
        AtomicFile.Write(Path.Combine(path, file), write);
        written.Add(file);
    }
}
