using FirstPassage.Simulation;

namespace FirstPassage.Proposals;

/// <summary>A method that designs biases for the independent paths of one run.</summary>
internal interface IProposalDesigner
{
    /// <summary>Whether the method applies to the run's problem.</summary>
    bool Supports { get; }

    /// <summary>Biases that give the bins about the same relative error.</summary>
    BiasLadder Design(double[] edges);
}
