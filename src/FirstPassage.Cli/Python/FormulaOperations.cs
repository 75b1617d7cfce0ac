using System.Text.Json.Nodes;
using FirstPassage.Files;
using FirstPassage.Formulas;

namespace FirstPassage.Cli.Python;

/// <summary>Lets Python check a trace or a table against the values that a run would see.</summary>
internal static class FormulaOperations
{
    public static JsonNode Spline(Message request)
    {
        var table = Table.Create(request.Array("x"), request.Array("y"));
        return Message.Of(Array.ConvertAll(request.Array("at"), x => table.At(x)));
    }

    public static JsonNode Evaluate(Message request)
    {
        var symbols = ProblemFile.Open(request.Text("file"), []).Symbols;
        var formula = new Evaluator(Parser.Parse(request.Text("formula"), symbols, request.Texts("variables"), request.Text("key")));
        var points = request.Arrays("points");
        return Message.Of(request.Array("t").Select((t, index) => formula.At(Array.ConvertAll(points, values => values[index]), t)));
    }
}
