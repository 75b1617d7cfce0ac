using System.Text.Json;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Results;

/// <summary>The document that <c>--json</c> prints and <c>result.json</c> holds.</summary>
internal static class ResultJson
{
    public const string FileName = "result.json";
    public const int MaxBytes = 256 << 20;

    /// <summary>Writes the members that follow the format number.</summary>
    public static void Write(Utf8JsonWriter json, RunResult result)
    {
        json.WriteString("version", Product.Version);
        json.WriteBoolean("complete", result.Complete);
        json.WriteString("shard", result.Shard);
        json.Object("options", result.Options with { Seed = result.Density.Seed }, options => OptionsJson.Write(json, options));
        DensityJson.Write(json, result.Density);
        json.WritePropertyName("problem");
        json.WriteRawValue(result.ProblemJson ?? "null");
    }

    /// <summary>Whether the path is meant as a result rather than as a problem file.</summary>
    public static bool IsResult(string path) => Directory.Exists(path) || path.EndsWith(".json", StringComparison.OrdinalIgnoreCase);

    /// <summary>Reads a result from its file or its folder.</summary>
    public static RunResult Read(string path)
    {
        if (Directory.Exists(path))
        {
            var inside = Path.Combine(path, FileName);
            path = File.Exists(inside) ? inside : throw new InputException($"{path} is a folder with no {FileName}. Name the folder that a run wrote.");
        }

        if (path.EndsWith(".toml", StringComparison.OrdinalIgnoreCase))
        {
            throw new InputException($"{path} is a problem file, not a result. Give it to fpt run, and name the folder which that writes.");
        }

        try
        {
            using var document = JsonDocument.Parse(TextFile.Read(path, MaxBytes));
            var json = document.RootElement;
            if (json.Count("format") is var format and not Json.Format)
            {
                throw format < Json.Format ? new JsonException($"There is no format {format}.") : new InputException(
                    $"{path} has format {format}, from a newer version of fpt. This one ({Product.Version}) reads up to format {Json.Format}, so update it.");
            }

            // Written afresh, so that the text is the same however the file was indented.
            var problem = json.Optional("problem") is { } source ? ProblemSource.FromJson(source.GetRawText()).ToJson() : null;
            var density = DensityJson.Read(json);
            return new(density, OptionsJson.Read(json.Member("options"), new(path)), problem, json.Flag("complete"), json.Optional("shard")?.GetString());
        }
        catch (Exception error) when (JsonReading.IsDamage(error))
        {
            var cause = error is JsonException { LineNumber: { } line } ? $"It is cut short or is not JSON at line {line + 1}." : error.Message;
            throw new InputException($"{path} is damaged, or is not a result of fpt run, analyze or merge. {cause} Restore it from a copy, or run again.", null, error);
        }
    }
}
