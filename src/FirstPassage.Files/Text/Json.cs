using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace FirstPassage.Files.Text;

/// <summary>Writes JSON without the serializer, which is slow to start. Infinity and NaN become null.</summary>
internal static class Json
{
    /// <summary>The <c>format</c> of every JSON document that we print or save.</summary>
    public const int Format = 1;

    /// <summary>Writes one object that opens with the format number, and ends the line.</summary>
    public static void WriteDocument(
        Stream stream, Action<Utf8JsonWriter> members, bool indented = true, int format = Format)
    {
        // Formulas are full of + < >, which the default encoder would escape beyond reading.
        var encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping;
        var options = new JsonWriterOptions { Indented = indented, NewLine = "\n", Encoder = encoder };
        using (var writer = new Utf8JsonWriter(stream, options))
        {
            writer.WriteStartObject();
            writer.WriteNumber("format", format);
            members(writer);
            writer.WriteEndObject();
        }

        stream.WriteByte((byte)'\n');
    }

    /// <summary>The same document as one line of text.</summary>
    public static string ToText(Action<Utf8JsonWriter> members, int format = Format)
    {
        using var stream = new MemoryStream();
        WriteDocument(stream, members, indented: false, format);
        return Encoding.UTF8.GetString(stream.GetBuffer(), 0, (int)stream.Length - 1);
    }

    public static void Number(this Utf8JsonWriter writer, string name, double? value)
    {
        writer.WritePropertyName(name);
        writer.NumberValue(value ?? double.NaN);
    }

    public static void Integer(this Utf8JsonWriter writer, string name, long? value)
    {
        writer.WritePropertyName(name);
        writer.WriteRawValue(value?.ToString(CultureInfo.InvariantCulture) ?? "null", skipInputValidation: true);
    }

    public static void NumberValue(this Utf8JsonWriter writer, double value)
    {
        if (double.IsFinite(value))
        {
            writer.WriteNumberValue(value);
        }
        else
        {
            writer.WriteNullValue();
        }
    }

    /// <summary>Writes an array of numbers on one line.</summary>
    public static void Numbers(this Utf8JsonWriter writer, string name, IEnumerable<double> values)
    {
        var cells = values.Select(value => double.IsFinite(value) ? Text.Numbers.Exact(value) : "null");
        writer.WritePropertyName(name);
        writer.WriteRawValue($"[{string.Join(",", cells)}]", skipInputValidation: true);
    }

    /// <summary>Writes an object for the item, or null if there is none.</summary>
    public static void Object<T>(this Utf8JsonWriter writer, string name, T? item, Action<T> members)
        where T : class
    {
        if (item is null)
        {
            writer.WriteNull(name);
            return;
        }

        writer.WriteStartObject(name);
        members(item);
        writer.WriteEndObject();
    }

    /// <summary>Writes an array with one object for each item.</summary>
    public static void Objects<T>(this Utf8JsonWriter writer, string name, IEnumerable<T> items, Action<T> members)
    {
        writer.WriteStartArray(name);
        foreach (var item in items)
        {
            writer.WriteStartObject();
            members(item);
            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    }

    public static void Warnings(this Utf8JsonWriter writer, IEnumerable<Diagnostic> warnings) =>
        writer.Objects("warnings", warnings, warning =>
        {
            writer.WriteString("code", warning.Code);
            writer.WriteString("message", warning.Message);
        });
}
