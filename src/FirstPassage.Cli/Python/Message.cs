using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace FirstPassage.Cli.Python;

/// <summary>
/// One message from Python, or a part of one, and the encoding of replies. An array of doubles is
/// <c>{"f8": base64}</c>, and a number that JSON cannot hold is text.
/// </summary>
internal sealed class Message(JsonElement fields)
{
    public static Message Parse(string line) => new(JsonElement.Parse(line));

    public static JsonNode Of(double value) =>
        double.IsFinite(value) ? value : value.ToString(CultureInfo.InvariantCulture);

    public static JsonNode Of(IEnumerable<double> values)
    {
        var bytes = MemoryMarshal.AsBytes<double>(values as double[] ?? [.. values]);
        return new JsonObject { ["f8"] = Convert.ToBase64String(bytes) };
    }

    public static JsonNode Of(IEnumerable<Diagnostic> warnings) => new JsonArray(
        [.. warnings.Select(warning => new JsonObject { ["code"] = warning.Code, ["message"] = warning.Message })]);

    public static double[] Decode(JsonElement array) =>
        MemoryMarshal.Cast<byte, double>(array.GetProperty("f8").GetBytesFromBase64()).ToArray();

    public bool Has(string name) => fields.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null;

    public Message Part(string name) => new(fields.GetProperty(name));

    /// <summary>The members of an object; none if it is absent.</summary>
    public IEnumerable<JsonProperty> Members(string name) =>
        Has(name) ? fields.GetProperty(name).EnumerateObject() : [];

    public bool Flag(string name) => fields.GetProperty(name).GetBoolean();

    public string Text(string name) => fields.GetProperty(name).GetString()!;

    public string[] Texts(string name) =>
        [.. fields.GetProperty(name).EnumerateArray().Select(item => item.GetString()!)];

    public double Number(string name) => fields.GetProperty(name) is { ValueKind: JsonValueKind.Number } number
        ? number.GetDouble()
        : double.Parse(Text(name), CultureInfo.InvariantCulture);

    public double[] Array(string name) => Decode(fields.GetProperty(name));

    public double[][] Arrays(string name) => [.. fields.GetProperty(name).EnumerateArray().Select(Decode)];
}
