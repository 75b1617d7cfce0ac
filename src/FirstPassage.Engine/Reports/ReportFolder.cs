using System.Text.Json;
using FirstPassage.Engine.Requests;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Text;
using FirstPassage.Plots;

namespace FirstPassage.Engine.Reports;

/// <summary>
/// The folder of a result that is not a run. Its files are named after the operation, as NAME.json, NAME.csv and
/// NAME.png, so that several operations and a run can share it.
/// </summary>
internal sealed class ReportFolder
{
    private static readonly string[] Endings = [".json", ".csv", ".png"];

    private readonly List<string> written = [];
    private readonly string path, name;
    private readonly bool plot;

    private ReportFolder(string path, string name, bool plot) => (this.path, this.name, this.plot) = (path, name, plot);

    /// <summary>The options that it reads; <paramref name="absent"/> says what is written without out.</summary>
    public static OptionSpec[] Options(string absent) =>
    [
        new("out", "DIR", $"The folder for the table and the plot [default: {absent}]"),
        CommonOptions.Overwrite,
        new("no-plot", null, "Draw no plot"),
        CommonOptions.Json,
    ];

    /// <summary>Makes sure, before any computing, that the folder can be written. Null if none is wanted.</summary>
    public static ReportFolder? Prepare(Request request, string name, bool byDefault)
    {
        var path = request.Find("out")?.Text ?? (byDefault && !request.Has("json") ? Unused(request.Path, name) : null);
        if (path is null)
        {
            return null;
        }

        if (!request.Has("overwrite") && Endings.Any(ending => File.Exists(Path.Combine(path, name + ending))))
        {
            throw new InputException(
                $"{path} already holds a result of {request.SpellOperation(name)}. Give another folder with "
                + $"{request.Spell("out")}, or add {request.Spell("overwrite")} to replace it.");
        }

        // Removed again until there is something to put in it, so that bad input leaves no empty folder.
        var existed = Directory.Exists(path);
        ResultFolder.Prepare(path, overwrite: true);
        if (!existed)
        {
            Directory.Delete(path);
        }

        return new(path, name, !request.Has("no-plot"));
    }

    /// <summary>Writes the result with the problem that gave it.</summary>
    public void WriteJson(IReport report, ProblemFile file)
    {
        Write(name + ".json", stream => Json.WriteDocument(stream, Members));

        void Members(Utf8JsonWriter json)
        {
            json.WriteString("version", Product.Version);
            report.WriteJson(json);
            json.WritePropertyName("problem");
            json.WriteRawValue(file.Source.ToJson());
        }
    }

    public void WriteCsv(string table, IEnumerable<string> header, IEnumerable<IEnumerable<string>> rows) =>
        Write(table + ".csv", stream =>
        {
            using var writer = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
            foreach (var row in rows.Prepend(header))
            {
                writer.WriteLine(string.Join(',', row));
            }
        });

    /// <summary>
    /// Draws the figure if there is one, and says what was written. Call it last, so that no number is lost if drawing
    /// fails.
    /// </summary>
    public void Finish(IClient client, Func<Figure>? draw)
    {
        var figure = Path.Combine(path, name + ".png");
        File.Delete(figure);
        if (plot && draw is not null)
        {
            draw().Save(figure);
            written.Add(name + ".png");
        }

        client.Note($"Wrote {string.Join(", ", written)} in {path}");
    }

    private static string Unused(string input, string name)
    {
        var usual = $"{Path.GetFileNameWithoutExtension(Path.TrimEndingDirectorySeparator(input))}-{name}";
        var names = Enumerable.Range(1, int.MaxValue).Select(number => number == 1 ? usual : $"{usual}-{number}");
        return names.First(folder => !Path.Exists(folder));
    }

    private void Write(string file, Action<Stream> write)
    {
        Directory.CreateDirectory(path);
        AtomicFile.Write(Path.Combine(path, file), write);
        written.Add(file);
    }
}
