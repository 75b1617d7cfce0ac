using System.Text.Json;
using FirstPassage.Files.Problems;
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
    /// <summary>The version of the sample format.</summary>
    public const int Format = 1;

    public long? Seed { get; init; }

    /// <summary>The run's bin edges, which are the default for analysing again.</summary>
    public double[]? Edges { get; init; }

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
            using var document = JsonDocument.Parse(text);
            var json = document.RootElement;
            if (json.Count("format") is var format and not Format)
            {
                throw format < Format ? new JsonException() : new InputException(
                    $"{path} has sample format {format}, from a newer version of fpt. This one ({Product.Version}) reads up to format {Format}, so update it.");
            }

            long? Optional(string name) => json.Optional(name) is null ? null : json.Count(name);
            var edges = json.Optional("edges") is null ? null : json.Doubles("edges");
            return edges is not null && (edges.Length < 2 || edges.Zip(edges.Skip(1)).Any(bin => bin.First >= bin.Second)) ? throw new JsonException() : new SampleHeader
            {
                Seed = Optional("seed"),
                Edges = edges,
                Exit = json.Optional("exit")?.GetInt32(),
                Paths = Optional("paths"),
                Steps = json.Count("steps"),
                Options = json.Optional("options") is { } options ? OptionsJson.Read(options, new(path)) : null,
                ProblemJson = json.Optional("problem") is { } problem ? ProblemSource.FromJson(problem.GetRawText()).ToJson() : null,
            };
        }
        catch (Exception error) when (JsonReading.IsDamage(error))
        {
            throw new InputException(
                $"{path} is damaged: its description of the run cannot be read. Restore it from a copy; or, in a CSV file, delete the lines that start with # and give the range.", null, error);
        }
    }

    public string ToJson() => Json.ToText(json =>
    {
        json.WriteString("version", Product.Version);
        json.Integer("seed", Seed);
        json.Integer("paths", Paths);
        json.WriteNumber("steps", Steps);
        json.Integer("exit", Exit);
        if (Edges is not null)
        {
            json.Numbers("edges", Edges);
        }

        if (Options is not null)
        {
            json.Object("options", Options, options => OptionsJson.Write(json, options));
        }

        json.WritePropertyName("problem");
        json.WriteRawValue(ProblemJson ?? "null");
    });
}
