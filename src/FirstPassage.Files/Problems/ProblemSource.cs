using System.Text.Json;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Problems;

/// <summary>The rows of a table, as read.</summary>
internal sealed record TableData(double[] X, double[] Y);

/// <summary>All that a problem was made from, so that a result can carry it whole.</summary>
/// <param name="Name">The name of the problem file, without its folder.</param>
/// <param name="Text">The text of that file.</param>
/// <param name="Changes">The parameters that were overridden, with their formulas.</param>
/// <param name="Tables">The tables that the file names.</param>
internal sealed record ProblemSource(string Name, string Text, IReadOnlyDictionary<string, string> Changes, IReadOnlyDictionary<string, TableData> Tables)
{
    public static ProblemSource FromJson(string json)
    {
        using var document = JsonDocument.Parse(json);
        var root = document.RootElement;
        return new(
            root.Text("name"),
            root.Text("text"),
            root.Member("set").EnumerateObject().ToDictionary(change => change.Name, change => change.Value.GetString() ?? ""),
            root.Member("tables").EnumerateObject().ToDictionary(table => table.Name, table => new TableData(table.Value.Doubles("x"), table.Value.Doubles("y"))));
    }

    public string ToJson() => Json.ToText(json =>
    {
        json.WriteString("name", Name);
        json.WriteString("text", Text);
        json.WriteStartObject("set");
        foreach (var (name, formula) in Changes)
        {
            json.WriteString(name, formula);
        }

        json.WriteEndObject();
        json.WriteStartObject("tables");
        foreach (var (name, table) in Tables)
        {
            json.WriteStartObject(name);
            json.Numbers("x", table.X);
            json.Numbers("y", table.Y);
            json.WriteEndObject();
        }

        json.WriteEndObject();
    });
}
