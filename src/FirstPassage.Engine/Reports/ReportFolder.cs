using System.Text.Json;
using FirstPassage.Engine.Requests;
using FirstPassage.Files;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Text;
using FirstPassage.Plots;

namespace FirstPassage.Engine.Reports;

/// <summary>
/// The folder of a result that is not a run. Its files are named after the operation, as NAME.json, NAME.csv and
/// NAME.png, so that several operations and a run can use it in turn. It is locked until it is disposed, and
/// <see cref="Finish"/> replaces any earlier files in one step.
/// </summary>
internal sealed class ReportFolder : IDisposable
{
    private static readonly string[] Endings = [".json", ".csv", ".png"];

    private readonly List<string> written = [], obsolete;
    private readonly string path, name;
    private readonly bool plot;
    private FolderLock? claim;
    private FolderUpdate? update;

    private ReportFolder(string path, string name, bool plot)
    {
        (this.path, this.name, this.plot) = (path, name, plot);
        obsolete = [.. Endings.Select(ending => name + ending)];
    }

    // Begun only when there is something to write, so that bad input leaves nothing behind.
    private FolderUpdate Update => update ??= new(path);

    /// <summary>The options that it reads; <paramref name="absent"/> says what is written without out.</summary>
    public static OptionSpec[] Options(string absent) =>
    [
        new("out", "DIR", $"The folder for the table and the plot [default: {absent}]"),
        CommonOptions.Overwrite,
        new("no-plot", null, "Draw no plot"),
        CommonOptions.Json,
    ];

    /// <summary>Takes the folder before any computing. Null if none is wanted.</summary>
    /// <param name="request">The request.</param>
    /// <param name="name">The name of the operation.</param>
    /// <param name="byDefault">Whether a new folder is made if the request names none and asks for no JSON.</param>
    /// <param name="tables">Further tables that it may write, which must not outlive the result they came with.</param>
    public static ReportFolder? Prepare(Request request, string name, bool byDefault, params string[] tables)
    {
        var claim = request.Find("out") is { } given ? FolderLock.Take(given.Text)
            : byDefault && !request.Has("json") ? FolderLock.TakeUnused(ResultFolder.Usual(request.Path, name))
            : null;
        if (claim is null)
        {
            return null;
        }

        try
        {
            Files.Runs.RunFolder.RequireIdle(claim.Folder);
            RequireFree(request, claim.Folder, name);
        }
        catch
        {
            claim.Dispose();
            throw;
        }

        var folder = new ReportFolder(claim.Folder, name, !request.Has("no-plot")) { claim = claim };
        folder.obsolete.AddRange(HasResult(claim.Folder, name) ? tables.Select(table => table + ".csv") : []);
        return folder;
    }

    /// <summary>A folder whose lock the caller holds.</summary>
    public static ReportFolder In(string path, string name, bool plot) => new(path, name, plot);

    public static bool HasResult(string path, string name) =>
        Endings.Any(ending => File.Exists(Path.Combine(path, name + ending)));

    /// <exception cref="InputException">The folder holds a result that the request does not overwrite.</exception>
    public static void RequireFree(Request request, string path, string name)
    {
        if (!request.Has("overwrite") && HasResult(path, name))
        {
            throw new InputException(
                $"{path} already holds a result of {request.SpellOperation(name)}. Give another folder with "
                + $"{request.Spell("out")}, or add {request.Spell("overwrite")} to replace it.");
        }
    }

    /// <summary>Where to write a file that is for the engine alone.</summary>
    public string PathOf(string file) => Update.PathOf(file);

    /// <summary>Names something more that goes when the new files come.</summary>
    public void Removes(string entry) => obsolete.Add(entry);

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

    /// <summary>Draws the figure if there is one, puts the files in place, and says what was written.</summary>
    public void Finish(IClient client, Func<Figure>? draw)
    {
        var figure = name + ".png";
        if (Update.CommitWithPlot(figure, plot && draw is not null ? () => draw().Encode(figure) : null, obsolete))
        {
            written.Add(figure);
        }

        client.Note($"Wrote {string.Join(", ", written)} in {path}");
    }

    public void Dispose()
    {
        update?.Dispose();
        claim?.Dispose();
    }

    private void Write(string file, Action<Stream> write)
    {
        Update.Write(file, write);
        written.Add(file);
    }
}
