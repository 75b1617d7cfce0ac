using System.Text.Json;

namespace FirstPassage.Files.Text;

/// <summary>Reads single members. One that is missing or of the wrong kind is a <see cref="JsonException"/>.</summary>
internal static class JsonReading
{
    /// <summary>Whether this is one of the ways in which reading a damaged document fails.</summary>
    public static bool IsDamage(Exception error) =>
        error is JsonException or InvalidOperationException or FormatException or ArgumentException;

    /// <exception cref="InputException">The document's format is above <paramref name="newest"/>.</exception>
    public static void RequireFormat(this JsonElement document, int newest, string path)
    {
        var format = document.Count("format");
        if (format < 1)
        {
            throw new JsonException($"There is no format {format}.");
        }

        if (format > newest)
        {
            throw new InputException($"{path} has format {format}, from a newer version of FirstPassage. "
                + $"This one ({Product.Version}) reads up to format {newest}, so update it.");
        }
    }

    /// <summary>A member, or null if it is absent or null.</summary>
    public static JsonElement? Optional(this JsonElement parent, string name) =>
        parent.ValueKind == JsonValueKind.Object
        && parent.TryGetProperty(name, out var member)
        && member.ValueKind != JsonValueKind.Null ? member : null;

    public static JsonElement Member(this JsonElement parent, string name) =>
        parent.Optional(name) ?? throw new JsonException($"\"{name}\" is missing.");

    public static string Text(this JsonElement parent, string name) =>
        parent.Member(name) is { ValueKind: JsonValueKind.String } text ? text.GetString()! : throw Wrong(name, "text");

    public static bool Flag(this JsonElement parent, string name) =>
        parent.Member(name) is { ValueKind: JsonValueKind.True or JsonValueKind.False } flag
            ? flag.GetBoolean()
            : throw Wrong(name, "true or false");

    public static long Count(this JsonElement parent, string name) =>
        parent.Member(name) is { ValueKind: JsonValueKind.Number } number && number.TryGetInt64(out var count)
        && count >= 0 ? count : throw Wrong(name, "a count");

    public static double Double(this JsonElement parent, string name) => Finite(parent.Member(name), name);

    public static double? OptionalDouble(this JsonElement parent, string name) =>
        parent.Optional(name) is { } member ? Finite(member, name) : null;

    public static JsonElement.ArrayEnumerator Items(this JsonElement parent, string name) =>
        parent.Member(name) is { ValueKind: JsonValueKind.Array } list
            ? list.EnumerateArray()
            : throw Wrong(name, "a list");

    public static double[] Doubles(this JsonElement parent, string name) =>
        [.. parent.Items(name).Select(item => Finite(item, name))];

    private static double Finite(JsonElement number, string name) =>
        number.ValueKind == JsonValueKind.Number && number.TryGetDouble(out var value) && double.IsFinite(value)
            ? value
            : throw Wrong(name, "a finite number");

    private static JsonException Wrong(string name, string kind) => new($"\"{name}\" is not {kind}.");
}
