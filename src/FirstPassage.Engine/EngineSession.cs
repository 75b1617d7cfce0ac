using FirstPassage.Engine.Abundances;
using FirstPassage.Engine.Coverage;
using FirstPassage.Engine.Inflation;
using FirstPassage.Engine.Reports;
using FirstPassage.Engine.Requests;
using FirstPassage.Engine.Runs;
using FirstPassage.Engine.Solving;

namespace FirstPassage.Engine;

/// <summary>The engine's door: the operations that it has, and the one way to carry them out.</summary>
internal static class EngineSession
{
    /// <summary>Each is a command of <c>fpt</c>, and can be requested from Python.</summary>
    public static IReadOnlyList<Operation> Operations { get; } =
    [
        RunOperation.Definition,
        .. SolvingOperations.All,
        .. InflationOperations.All,
        .. AbundanceOperations.All,
        PlotOperation.Definition,
        AnalyzeOperation.Definition,
        MergeOperation.Definition,
        CoverageOperation.Definition,
    ];

    /// <summary>Gives the result to the client, and says how the request ended. It throws nothing.</summary>
    public static Response Execute(Operation operation, Request request, IClient client) =>
        Response.Of(() => operation.Execute(request, client));
}
