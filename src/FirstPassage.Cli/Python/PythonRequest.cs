using System.Text.Json;
using FirstPassage.Engine.Requests;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;

namespace FirstPassage.Cli.Python;

/// <summary>Reads a message from Python as a request to the engine.</summary>
internal static class PythonRequest
{
    /// <param name="message">
    /// It may have <c>operands</c>, <c>options</c>, changed <c>parameters</c>, and a <c>problem</c> in place of a file.
    /// </param>
    public static Request Read(Message message)
    {
        var source = message.Has("problem") ? ReadProblem(message.Part("problem")) : null;
        var operands = source is not null ? [source.Name] : message.Has("operands") ? message.Texts("operands") : [];
        return new(operands, [.. message.Members("options").Select(ToSetting)])
        {
            Source = source,
            Parameters = [.. message.Members("parameters").Select(ToSetting)],
            Spell = key => Keyword(key) + "=",
            SpellOperation = name => $"fp.{name}()",
        };
    }

    /// <summary>An option's key as Python spells it.</summary>
    public static string Keyword(string key) => key.Replace('-', '_');

    private static ProblemSource ReadProblem(Message problem) => new(
        problem.Text("name"),
        problem.Text("text"),
        problem.Members("set").ToDictionary(change => change.Name, change => change.Value.ToString()),
        problem.Members("tables").ToDictionary(table => table.Name, table => ReadTable(table.Name, new(table.Value))));

    private static TableData ReadTable(string name, Message table)
    {
        if (!table.Has("file"))
        {
            return new(table.Array("x"), table.Array("y"));
        }

        var path = table.Text("file");
        return File.Exists(path)
            ? TableFile.Read(path, name)
            : throw new InputException($"The table {name} names no file: {path} was not found.", name);
    }

    private static Setting ToSetting(JsonProperty member)
    {
        if (member.Value.ValueKind != JsonValueKind.Object)
        {
            return OptionsJson.ToSetting(member.Name, member.Value, default);
        }

        // A message shows only the start of a long list.
        const int Shown = 20;
        var numbers = Array.ConvertAll(Message.Decode(member.Value), Words.Exact);
        var items = Array.ConvertAll(numbers, number => new Setting(member.Name, default, number));
        var written = $"[{string.Join(", ", numbers.Take(Shown))}{(numbers.Length > Shown ? ", ..." : "")}]";
        return new(member.Name, default, written, items);
    }
}
