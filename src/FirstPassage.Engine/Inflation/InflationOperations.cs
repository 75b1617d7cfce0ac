using FirstPassage.Engine.Requests;

namespace FirstPassage.Engine.Inflation;

/// <summary>The operations on the background and the perturbations of an inflation model.</summary>
internal static class InflationOperations
{
    public static IEnumerable<Operation> All => [SpectrumOperation.Definition];
}
