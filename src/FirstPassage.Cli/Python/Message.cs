using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace FirstPassage.Cli.Python;

/// <summary>
/// One message from Python, and the encoding of replies. An array of doubles is <c>{"f8": base64}</c>, and a number
/// that JSON cannot hold is text.
/// </summary>
internal sealed class Message(JsonObject fields)
{
    public static JsonNode Of(double value) => double.IsFinite(value) ? value : value.ToString(CultureInfo.InvariantCulture);

    public static JsonNode Of(IEnumerable<double> values) =>
        new JsonObject { ["f8"] = Convert.ToBase64String(MemoryMarshal.AsBytes<double>(values as double[] ?? [.. values])) };

    public static JsonNode Of(IEnumerable<Diagnostic> warnings) =>
        new JsonArray([.. warnings.Select(warning => new JsonObject { ["code"] = warning.Code, ["message"] = warning.Message })]);

    public bool Has(string name) => fields[name] is not null;

    public bool Flag(string name) => (bool)fields[name]!;

    public string Text(string name) => (string)fields[name]!;

    public string[] Texts(string name) => [.. fields[name]!.AsArray().Select(item => (string)item!)];

    public double Number(string name) =>
        fields[name]!.GetValueKind() == JsonValueKind.String ? double.Parse(Text(name), CultureInfo.InvariantCulture) : (double)fields[name]!;

    public double[] Array(string name) => Decode(fields[name]);

    public double[][] Arrays(string name) => [.. fields[name]!.AsArray().Select(Decode)];

    private static double[] Decode(JsonNode? array) => MemoryMarshal.Cast<byte, double>(Convert.FromBase64String((string)array!["f8"]!)).ToArray();
}
