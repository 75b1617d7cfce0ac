using System.Text.Json;
using System.Text.Json.Serialization;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;

namespace FirstPassage.Files;

/// <summary>A value of the wrong kind. The message completes a sentence that starts with its name.</summary>
internal sealed class MemberException(string complaint) : JsonException(complaint);

/// <summary>Reads one kind of value for <see cref="StoredJson"/>, which does its own writing.</summary>
internal abstract class ReadingConverter<T> : JsonConverter<T>
{
    public sealed override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        Read(ref reader);

    public sealed override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        throw new NotSupportedException();

    protected abstract T Read(ref Utf8JsonReader reader);
}

/// <summary>JSON has no NaN, so null stands for it.</summary>
internal sealed class FiniteNumberConverter : ReadingConverter<double>
{
    protected override double Read(ref Utf8JsonReader reader) => reader.TokenType switch
    {
        JsonTokenType.Null => double.NaN,
        JsonTokenType.Number when reader.TryGetDouble(out var number) && double.IsFinite(number) => number,
        _ => throw new MemberException("is not a finite number"),
    };
}

internal sealed class CountConverter : ReadingConverter<long>
{
    protected override long Read(ref Utf8JsonReader reader) =>
        reader.TokenType == JsonTokenType.Number && reader.TryGetInt64(out var count) && count >= 0
            ? count
            : throw new MemberException("is not a count");
}

internal sealed class RunOptionsConverter : ReadingConverter<RunOptions>
{
    protected override RunOptions Read(ref Utf8JsonReader reader) =>
        OptionsJson.Read(JsonElement.ParseValue(ref reader), new("its options"));
}

/// <summary>Writes a problem afresh, so that its text is the same however the file was indented.</summary>
internal sealed class ProblemTextConverter : ReadingConverter<string>
{
    protected override string Read(ref Utf8JsonReader reader) =>
        ProblemSource.FromJson(JsonElement.ParseValue(ref reader)).ToJson();
}
