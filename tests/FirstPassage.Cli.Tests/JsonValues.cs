using System.Text.Json;

namespace FirstPassage.Cli.Tests;

/// <summary>Reads results as another program would, without the product's own reader.</summary>
internal static class JsonValues
{
    public static double Number(this JsonElement json, string name) => json.GetProperty(name).GetDouble();

    public static JsonElement[] Bins(this JsonElement json) => [.. json.GetProperty("bins").EnumerateArray()];

    public static double[] Column(this JsonElement json, string name) =>
        [.. json.Bins().Select(bin => bin.Number(name))];
}
