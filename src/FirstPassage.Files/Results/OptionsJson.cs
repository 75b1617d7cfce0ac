using System.Text.Json;
using FirstPassage.Files.Problems;

namespace FirstPassage.Files.Results;

/// <summary>Options as JSON, with the keys and values of <c>[run]</c>, so that one reader serves both.</summary>
internal static class OptionsJson
{
    /// <summary>Writes all that can change a result, which the number of threads cannot.</summary>
    public static void Write(Utf8JsonWriter json, RunOptions options)
    {
        foreach (var row in RunOptionTable.Rows)
        {
            row.Write?.Invoke(json, row.Key.Replace('-', '_'), options);
        }
    }

    public static RunOptions Read(JsonElement json, Location location)
    {
        var given = json.EnumerateObject().Where(member => member.Value.ValueKind != JsonValueKind.Null);
        Setting[] settings = [.. given.Select(member => ToSetting(member.Name, member.Value, location))];
        var section = new Section("options", location, settings);
        section.Allow(RunSettings.Keys);
        return RunSettings.Apply(new(), section, Symbols.Empty);
    }

    /// <summary>A JSON value as the setting that a user would have written.</summary>
    public static Setting ToSetting(string key, JsonElement value, Location location)
    {
        if (value.ValueKind != JsonValueKind.Array)
        {
            return new(key, location, value.ToString());
        }

        var items = value.EnumerateArray().Select(item => ToSetting(key, item, location));
        return new(key, location, value.GetRawText(), [.. items]);
    }
}
