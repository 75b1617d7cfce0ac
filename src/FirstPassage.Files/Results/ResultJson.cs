using System.Text.Json;
using FirstPassage.Files.Folders;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Results;

/// <summary>The document that <c>result.json</c> holds, and that the command prints for programs.</summary>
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
        var options = result.Options with { Seed = result.Density.Seed };
        json.Object("options", options, given => OptionsJson.Write(json, given));
        DensityJson.Write(json, result.Density);
        json.WritePropertyName("problem");
        json.WriteRawValue(result.ProblemJson ?? "null");
    }

    /// <summary>Whether the path is meant as a result rather than as a problem file.</summary>
    public static bool IsResult(string path) =>
        Directory.Exists(path) || path.EndsWith(".json", StringComparison.OrdinalIgnoreCase);

    /// <summary>Reads a result from its file or its folder.</summary>
    public static RunResult Read(string path)
    {
        if (Directory.Exists(path))
        {
            FolderUpdate.Settle(path);
            var inside = Path.Combine(path, FileName);
            path = File.Exists(inside) ? inside : throw new InputException(
                $"{path} is a folder with no {FileName}. Name the folder that a run wrote.");
        }

        if (path.EndsWith(".toml", StringComparison.OrdinalIgnoreCase))
        {
            throw new InputException(
                $"{path} is a problem file, not a result. Run it, and name the folder which that writes.");
        }

        try
        {
            var json = JsonElement.Parse(TextFile.Read(path, MaxBytes));
            json.RequireFormat(Json.Format, path);
            var problem = json.Optional("problem") is { } source ? ProblemSource.FromJson(source).ToJson() : null;
            var density = DensityJson.Read(json);
            var options = OptionsJson.Read(json.Member("options"), new(path));
            return new(density, options, problem, json.Flag("complete"), json.Optional("shard")?.GetString());
        }
        catch (Exception error) when (JsonReading.IsDamage(error))
        {
            var cause = error is JsonException { LineNumber: { } line }
                ? $"It is cut short or is not JSON at line {line + 1}."
                : error.Message;
            var message = $"{path} is damaged, or is not a sampled density. {cause} "
                + "Restore it from a copy, or resume the run in its folder to write it again.";
            throw new InputException(message, null, error);
        }
    }
}
