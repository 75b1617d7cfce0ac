using System.Text.Json;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Results;

/// <summary>Options as JSON, with the keys and values of <c>[run]</c>, so that one reader serves both.</summary>
internal static class OptionsJson
{
    /// <summary>Writes all that can change a result, which the number of threads cannot.</summary>
    public static void Write(Utf8JsonWriter json, RunOptions options)
    {
        if (options.Edges is { } edges)
        {
            json.Numbers("edges", edges);
        }
        else
        {
            if (options.Range is var (low, high))
            {
                json.Numbers("range", [low, high]);
            }

            Optional("depth", options.Depth);
            json.WriteNumber("bins", options.Bins);
            json.WriteBoolean("log_bins", options.LogBins);
        }

        Optional("paths", options.Paths);
        Optional("precision", options.TargetPrecision);
        Optional("max_steps", Math.Min(options.MaxSteps, double.MaxValue));
        if (options.Bias.AmplitudeList is { } amplitudes)
        {
            json.Numbers("bias", amplitudes);
        }
        else
        {
            // Brackets keep a constant B from being read back as an amplitude.
            json.WriteString("bias", string.Join(", ", options.Bias.FormulaList?.Select(part => Numbers.TryParse(part, out _) ? $"({part})" : part) ?? ["auto"]));
        }

        json.WriteString("scheme", options.Scheme == Scheme.Euler ? "euler" : "auto");
        Optional("dt", options.TimeStep);
        json.WriteString("estimator", options.Estimator == Estimator.Naive ? "naive" : "lognormal");
        Optional("subsamples", options.Subsamples);
        Optional("horizon", options.Horizon);
        Optional("exit", options.Exit);
        json.Integer("seed", options.Seed);

        void Optional(string name, double? value)
        {
            if (value is not null)
            {
                json.Number(name, value);
            }
        }
    }

    public static RunOptions Read(JsonElement json, Location location)
    {
        var section = new Section("options", location, [.. json.EnumerateObject()
            .Where(member => member.Value.ValueKind != JsonValueKind.Null)
            .Select(member => ToSetting(member.Name, member.Value))]);
        section.Allow(RunSettings.Keys);
        return RunSettings.Apply(new(), section, Symbols.Empty);

        Setting ToSetting(string key, JsonElement value) => value.ValueKind == JsonValueKind.Array
            ? new(key, location, value.GetRawText(), [.. value.EnumerateArray().Select(item => ToSetting(key, item))])
            : new(key, location, value.ToString());
    }
}
