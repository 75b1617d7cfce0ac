using System.Text.Json;
using FirstPassage.Files.Results;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Samples;

/// <summary>How samples are saved.</summary>
internal enum SampleFormat
{
    Parquet,
    Csv,
}

/// <summary>What a sample file says of the run that made it.</summary>
internal sealed record SampleHeader
{
    /// <summary>The newest sample format. It adds positions to the first, which a file with none keeps.</summary>
    public const int Format = 2;

    public static readonly JsonMembers<SampleHeader> Members = new()
    {
        { "seed", header => header.Seed },
        { "paths", header => header.Paths },
        { "steps", header => header.Steps, MemberKind.Required },
        { "exit", header => header.Exit },
        { "edges", header => header.Edges },
        { "variables", header => header.Variables },
        { "options", header => header.Options },
        { "problem", header => header.ProblemJson, MemberKind.Problem },
    };

    public long? Seed { get; init; }

    /// <summary>The run's bin edges, which are the default for analysing again.</summary>
    public double[]? Edges { get; init; }

    /// <summary>The variables whose values at the exit have columns; null if none have.</summary>
    public string[]? Variables { get; init; }

    public int? Exit { get; init; }

    /// <summary>The number of rows, by which a file that was cut short is noticed.</summary>
    public long? Paths { get; init; }

    public long Steps { get; init; }

    public RunOptions? Options { get; init; }

    public string? ProblemJson { get; init; }

    /// <summary>The header for the samples behind a result.</summary>
    public static SampleHeader Of(RunResult result) => new()
    {
        Seed = result.Density.Seed,
        Edges = [result.Density.Bins[0].Low, .. result.Density.Bins.Select(bin => bin.High)],
        Exit = result.Options.Exit,
        Paths = result.Density.Paths,
        Steps = result.Density.Steps,
        Options = result.Options with { Seed = result.Density.Seed },
        ProblemJson = result.ProblemJson,
    };

    public static SampleHeader FromJson(string text, string path)
    {
        try
        {
            var json = JsonElement.Parse(text);
            json.RequireFormat(Format, path);
            var header = StoredJson.Read<SampleHeader>(json);
            return header.Edges is null || Rise(header.Edges) ? header : throw new JsonException();
        }
        catch (Exception error) when (JsonReading.IsDamage(error))
        {
            var message = $"{path} is damaged: its description of the run cannot be read. Restore it from a copy; "
                + "or, in a CSV file, delete the lines that start with # and give the range.";
            throw new InputException(message, null, error);
        }
    }

    /// <summary>The names of the columns that follow <see cref="SampleColumns.Names"/>.</summary>
    public string[] PositionColumns() => Array.ConvertAll(Variables ?? [], name => $"exit_{name}");

    public string ToJson() => Json.ToText(WriteMembers, Variables is null ? 1 : Format);

    private static bool Rise(double[] edges) =>
        edges.Length >= 2 && edges.Zip(edges.Skip(1)).All(bin => bin.First < bin.Second);

    private void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteString("version", Product.Version);
        StoredJson.WriteMembers(json, this);
    }
}
