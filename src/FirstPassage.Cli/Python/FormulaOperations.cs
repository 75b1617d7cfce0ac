using System.Text.Json.Nodes;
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
        var symbols = PythonRequest.Read(request).OpenProblem().Symbols;
        var (variables, key) = (request.Texts("variables"), request.Text("key"));
        var formula = new Evaluator(Parser.Parse(request.Text("formula"), symbols, variables, key));
        var points = request.Arrays("points");
        double[] State(int index) => Array.ConvertAll(points, values => values[index]);
        return Message.Of(request.Array("t").Select((t, index) => formula.At(State(index), t)));
    }
}
